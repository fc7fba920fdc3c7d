/* Attention and its gradient. A task is one key head of one text, with the query heads that share
 * it. It transposes its keys and values, so that every loop runs along the tokens. */
#include "binding.h"
#include "operations.h"

typedef struct {
  int32_t first_query, queries, first_key, keys;
} Span;

typedef struct {
  const Span *spans;
  size_t width, key_width, head_size, key_heads;
  /* The length of a transposed line. */
  size_t pitch;
  float scale, levels;
  bool is_causal;
  const float *biases;
  ptrdiff_t reach;
  const float *queries, *keys, *values, *gradient;
  float *output, *of_queries, *of_keys, *of_values;
} Attention;

/* `count` is whole vectors, here and below. */
INLINE void add_scaled(float *to, const float *from, float factor, size_t count) {
  for (size_t at = 0; at < count; at += LANES)
    store(to + at, load(to + at) + load(from + at) * factor);
}

INLINE float total_of(Floats values) {
  float total = 0;
  UNROLLED for (int lane = 0; lane < LANES; lane++) total += values[lane];
  return total;
}

INLINE float dot(const float *first, const float *second, size_t count) {
  Floats sums = splat(0);
  for (size_t at = 0; at < count; at += LANES) sums += load(first + at) * load(second + at);
  return total_of(sums);
}

/* to = Σ factors[line] × lines[line]. */
static void combine_lines(const Attention *job, float *to, const float *lines, const float *factors,
                          size_t count) {
  memset(to, 0, count * sizeof *to);
  for (size_t line = 0; line < job->head_size; line++)
    add_scaled(to, lines + line * job->pitch, factors[line], count);
}

/* Rounds each value times `gain` if there are levels, and gives the sum. */
static float scale_weights(const Attention *job, float *weights, float gain, size_t count) {
  Floats sums = splat(0);
  for (size_t at = 0; at < count; at += LANES) {
    const Floats scaled = load(weights + at) * gain;
    store(weights + at, job->levels > 0 ? round_half_up(scaled) : scaled);
    sums += load(weights + at);
  }
  return total_of(sums);
}

/* The softmax of one query's scores. `position` is its own among the keys. */
static void weigh(const Attention *job, float *weights, size_t head, ptrdiff_t position,
                  size_t seen) {
  const size_t count = round_up(seen, LANES);
  float top = -INFINITY;
  for (size_t key = 0; key < seen; key++) {
    weights[key] *= job->scale;
    if (job->biases) {
      const ptrdiff_t distance = (ptrdiff_t)key - position, reach = job->reach;
      const ptrdiff_t place = distance < -reach ? -reach : distance > reach ? reach : distance;
      weights[key] += job->biases[(ptrdiff_t)head * (2 * reach + 1) + reach + place];
    }
    if (weights[key] > top) top = weights[key];
  }
  for (size_t at = 0; at < count; at += LANES)
    store(weights + at, exponential(load(weights + at) - top));
  for (size_t key = seen; key < count; key++) weights[key] = 0;
  float total = scale_weights(job, weights, job->levels > 0 ? job->levels : 1, count);
  if (job->levels > 0) total = fmaxf(scale_weights(job, weights, job->levels / total, count), 1);
  for (size_t at = 0; at < count; at += LANES) store(weights + at, load(weights + at) / total);
}

typedef struct {
  float *keys, *values, *of_keys, *of_values, *weights, *slopes;
} Lines;

/* Rounding passes the gradient unchanged. */
static void add_gradients(const Attention *job, const Lines *lines, size_t start, size_t count) {
  const float *gradient = job->gradient + start;
  combine_lines(job, lines->slopes, lines->values, gradient, count);
  const float mean = dot(lines->slopes, lines->weights, count);
  for (size_t at = 0; at < count; at += LANES)
    store(lines->slopes + at,
          (load(lines->slopes + at) - mean) * load(lines->weights + at) * job->scale);
  for (size_t line = 0, at = 0; line < job->head_size; line++, at += job->pitch) {
    job->of_queries[start + line] = dot(lines->slopes, lines->keys + at, count);
    add_scaled(lines->of_keys + at, lines->slopes, job->queries[start + line], count);
    add_scaled(lines->of_values + at, lines->weights, gradient[line], count);
  }
}

static void attend_head(const void *given, size_t task, void *scratch) {
  const Attention *job = given;
  const Span span = job->spans[task / job->key_heads];
  const size_t size = job->head_size, pitch = job->pitch, plane = size * pitch;
  const size_t key_head = task % job->key_heads, sharing = job->width / job->key_width;
  float *planes = memset(scratch, 0, (job->gradient ? 4 : 2) * plane * sizeof(float));
  const Lines lines = {planes,
                       planes + plane,
                       planes + 2 * plane,
                       planes + 3 * plane,
                       planes + 4 * plane,
                       planes + 4 * plane + pitch};
  const size_t corner = span.first_key * job->key_width + key_head * size;
  for (size_t key = 0; key < (size_t)span.keys; key++) {
    for (size_t line = 0; line < size; line++) {
      lines.keys[line * pitch + key] = job->keys[corner + key * job->key_width + line];
      lines.values[line * pitch + key] = job->values[corner + key * job->key_width + line];
    }
  }
  for (ptrdiff_t query = 0; query < span.queries; query++) {
    /* The queries are the last of their keys' tokens. */
    const ptrdiff_t position = span.keys - span.queries + query;
    const size_t seen = job->is_causal ? position + 1 : span.keys, count = round_up(seen, LANES);
    for (size_t head = key_head * sharing; head < (key_head + 1) * sharing; head++) {
      const size_t start = (span.first_query + query) * job->width + head * size;
      combine_lines(job, lines.weights, lines.keys, job->queries + start, count);
      weigh(job, lines.weights, head, position, seen);
      if (job->gradient) add_gradients(job, &lines, start, count);
      for (size_t line = 0; job->output && line < size; line++)
        job->output[start + line] = dot(lines.weights, lines.values + line * pitch, count);
    }
  }
  for (size_t key = 0; job->gradient && key < (size_t)span.keys; key++) {
    for (size_t line = 0; line < size; line++) {
      job->of_keys[corner + key * job->key_width + line] = lines.of_keys[line * pitch + key];
      job->of_values[corner + key * job->key_width + line] = lines.of_values[line * pitch + key];
    }
  }
}

static bool lies_within(int32_t first, int32_t count, size_t rows) {
  return first >= 0 && count > 0 && (size_t)first + count <= rows;
}

static double run_attention(Arguments arguments, bool is_gradient) {
  Attention job = {
      .width = read_integer(arguments, "width", 1),
      .key_width = read_integer(arguments, "keyWidth", 1),
      .head_size = read_integer(arguments, "headSize", 1),
      .scale = read_number(arguments, "scale"),
      .levels = read_integer(arguments, "levels", 0),
      .is_causal = read_integer(arguments, "isCausal", 0),
  };
  const bool divides = job.width % job.key_width == 0 && job.key_width % job.head_size == 0;
  require(arguments, divides, "headSize", "does not divide the widths");
  if (has_failed(arguments)) return 0;
  const size_t texts = read_length(arguments, "spans") / 4, heads = job.width / job.head_size;
  const size_t asked = read_length(arguments, "queries"), held = read_length(arguments, "keys");
  const size_t distances = read_length(arguments, "biases") / heads;
  require(arguments, distances == 0 || distances % 2 == 1, "biases", "has the wrong length");
  job.key_heads = job.key_width / job.head_size;
  job.spans = (const Span *)read_integers(arguments, "spans", 4.0 * texts);
  job.biases = distances ? read_floats(arguments, "biases", (double)distances * heads) : NULL;
  job.reach = distances / 2;
  job.queries = read_floats(arguments, "queries", asked);
  job.keys = read_floats(arguments, "keys", held);
  job.values = read_floats(arguments, "values", held);
  if (is_gradient) {
    job.gradient = read_floats(arguments, "gradient", asked);
    job.of_queries = read_floats(arguments, "ofQueries", asked);
    job.of_keys = read_floats(arguments, "ofKeys", held);
    job.of_values = read_floats(arguments, "ofValues", held);
  } else {
    job.output = read_floats(arguments, "output", asked);
  }
  for (size_t text = 0; text < texts && !has_failed(arguments); text++) {
    const Span span = job.spans[text];
    const bool fits = lies_within(span.first_query, span.queries, asked / job.width) &&
                      lies_within(span.first_key, span.keys, held / job.key_width) &&
                      (!job.is_causal || span.queries <= span.keys);
    require(arguments, fits, "spans", "lie outside the rows");
    if ((size_t)span.keys > job.pitch) job.pitch = span.keys;
  }
  /* The extra vector keeps lines out of each other's cache sets. */
  job.pitch = round_up(job.pitch, LANES) + LANES;
  const double scratch_floats = (4.0 * job.head_size + 2) * job.pitch;
  run_tasks(arguments, attend_head, &job, texts * job.key_heads, scratch_floats * sizeof(float));
  return 0;
}

double attend(Arguments arguments) {
  return run_attention(arguments, false);
}

double attend_gradient(Arguments arguments) {
  return run_attention(arguments, true);
}
