/* Attention and its gradient. A task is one key head of one text, with the query heads that share
 * it. It transposes its keys and values, so that every loop runs along the tokens, and takes a few
 * queries at once. */
#include "binding.h"
#include "operations.h"

#define QUERIES 4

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

/* Some queries of one head. A tile that overhangs repeats its last query, with no weights. */
typedef struct {
  /* Where each lies in the queries, and so in the output and the gradients. */
  size_t starts[QUERIES];
  size_t rows;
  /* How many keys any of them sees, in whole vectors. */
  size_t count;
} Tile;

INLINE float total_of(Floats values) {
  float total = 0;
  UNROLLED for (int lane = 0; lane < LANES; lane++) total += values[lane];
  return total;
}

/* to[row] = Σ factors[row][line] × lines[line]. */
static void combine_lines(const Attention *job, const Tile *tile, float *to, const float *lines,
                          const float *factors) {
  const size_t pitch = job->pitch;
  for (size_t at = 0; at < tile->count; at += LANES) {
    Floats sums[QUERIES] = {0};
    for (size_t line = 0; line < job->head_size; line++) {
      const Floats values = load(lines + line * pitch + at);
      UNROLLED for (int row = 0; row < QUERIES; row++) {
        sums[row] += values * factors[tile->starts[row] + line];
      }
    }
    UNROLLED for (int row = 0; row < QUERIES; row++) store(to + row * pitch + at, sums[row]);
  }
}

/* to[row][line] = rows[row] · lines[line]. */
static void dot_lines(const Attention *job, const Tile *tile, float *to, const float *rows,
                      const float *lines) {
  const size_t pitch = job->pitch;
  for (size_t line = 0; line < job->head_size; line++, lines += pitch) {
    Floats sums[QUERIES] = {0};
    for (size_t at = 0; at < tile->count; at += LANES) {
      UNROLLED for (int row = 0; row < QUERIES; row++) {
        sums[row] += load(rows + row * pitch + at) * load(lines + at);
      }
    }
    UNROLLED for (size_t row = 0; row < QUERIES; row++) {
      if (row < tile->rows) to[tile->starts[row] + line] = total_of(sums[row]);
    }
  }
}

/* lines[line] += Σ factors[row][line] × rows[row]. */
static void add_to_lines(const Attention *job, const Tile *tile, float *lines, const float *rows,
                         const float *factors) {
  const size_t pitch = job->pitch, count = tile->count;
  for (size_t line = 0; line < job->head_size; line++, lines += pitch) {
    Floats own[QUERIES];
    UNROLLED for (int row = 0; row < QUERIES; row++) {
      own[row] = splat(factors[tile->starts[row] + line]);
    }
    for (size_t at = 0; at < count; at += LANES) {
      Floats sum = load(lines + at);
      UNROLLED for (int row = 0; row < QUERIES; row++) {
        sum += load(rows + row * pitch + at) * own[row];
      }
      store(lines + at, sum);
    }
  }
}

/* Rounds each value times `gain` to a whole number, and gives the sum. */
static float round_weights(float *weights, float gain, size_t count) {
  Floats sums = splat(0);
  for (size_t at = 0; at < count; at += LANES) {
    store(weights + at, round_half_up(load(weights + at) * gain));
    sums += load(weights + at);
  }
  return total_of(sums);
}

static void add_biases(const Attention *job, float *scores, size_t head, ptrdiff_t position,
                       size_t seen) {
  const ptrdiff_t reach = job->reach;
  const float *biases = job->biases + (ptrdiff_t)head * (2 * reach + 1) + reach;
  for (size_t key = 0; key < seen; key++) {
    const ptrdiff_t distance = (ptrdiff_t)key - position;
    scores[key] += biases[distance < -reach ? -reach : distance > reach ? reach : distance];
  }
}

/* The softmax of one query's first `seen` products. `position` is its own among the keys. */
static void weigh(const Attention *job, float *weights, size_t head, ptrdiff_t position,
                  size_t seen) {
  const size_t count = round_up(seen, LANES);
  for (size_t at = 0; at < count; at += LANES) store(weights + at, load(weights + at) * job->scale);
  if (job->biases) add_biases(job, weights, head, position, seen);
  for (size_t key = seen; key < count; key++) weights[key] = -INFINITY;
  Floats tops = splat(-INFINITY), sums = splat(0);
  for (size_t at = 0; at < count; at += LANES)
    tops = choose(load(weights + at) > tops, load(weights + at), tops);
  float top = -INFINITY;
  UNROLLED for (int lane = 0; lane < LANES; lane++) top = tops[lane] > top ? tops[lane] : top;
  for (size_t at = 0; at < count; at += LANES) {
    const Floats scores = load(weights + at);
    store(weights + at, choose(scores == -INFINITY, splat(0), exponential(scores - top)));
    sums += load(weights + at);
  }
  float total = total_of(sums);
  if (job->levels > 0) {
    total = round_weights(weights, job->levels, count);
    total = fmaxf(round_weights(weights, job->levels / total, count), 1);
  }
  for (size_t at = 0; at < count; at += LANES) store(weights + at, load(weights + at) / total);
}

typedef struct {
  float *keys, *values, *of_keys, *of_values, *weights, *slopes;
} Lines;

/* Rounding passes the gradient unchanged. */
static void add_gradients(const Attention *job, const Tile *tile, const Lines *lines) {
  combine_lines(job, tile, lines->slopes, lines->values, job->gradient);
  for (size_t row = 0; row < QUERIES; row++) {
    float *slopes = lines->slopes + row * job->pitch;
    const float *weights = lines->weights + row * job->pitch;
    Floats sums = splat(0);
    for (size_t at = 0; at < tile->count; at += LANES)
      sums += load(slopes + at) * load(weights + at);
    const float mean = total_of(sums);
    for (size_t at = 0; at < tile->count; at += LANES)
      store(slopes + at, (load(slopes + at) - mean) * load(weights + at) * job->scale);
  }
  dot_lines(job, tile, job->of_queries, lines->slopes, lines->keys);
  add_to_lines(job, tile, lines->of_keys, lines->slopes, job->queries);
  add_to_lines(job, tile, lines->of_values, lines->weights, job->gradient);
}

static void attend_tile(const Attention *job, const Lines *lines, Span span, size_t head,
                        size_t first) {
  Tile tile = {.rows = smaller(span.queries - first, QUERIES)};
  /* The queries are the last of their keys' tokens. */
  const ptrdiff_t position = span.keys - span.queries + (ptrdiff_t)first;
  tile.count = round_up(job->is_causal ? position + tile.rows : (size_t)span.keys, LANES);
  for (size_t row = 0; row < QUERIES; row++) {
    const size_t query = span.first_query + first + smaller(row, tile.rows - 1);
    tile.starts[row] = query * job->width + head * job->head_size;
  }
  combine_lines(job, &tile, lines->weights, lines->keys, job->queries);
  for (size_t row = 0; row < QUERIES; row++) {
    float *weights = lines->weights + row * job->pitch;
    const size_t visible = job->is_causal ? position + row + 1 : (size_t)span.keys;
    const size_t seen = row < tile.rows ? visible : 0;
    if (seen > 0) weigh(job, weights, head, position + (ptrdiff_t)row, seen);
    for (size_t at = round_up(seen, LANES); at < tile.count; at += LANES)
      store(weights + at, splat(0));
  }
  if (job->gradient) add_gradients(job, &tile, lines);
  if (job->output) dot_lines(job, &tile, job->output, lines->weights, lines->values);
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
                       planes + 4 * plane + QUERIES * pitch};
  const size_t corner = span.first_key * job->key_width + key_head * size;
  for (size_t key = 0; key < (size_t)span.keys; key++) {
    for (size_t line = 0; line < size; line++) {
      lines.keys[line * pitch + key] = job->keys[corner + key * job->key_width + line];
      lines.values[line * pitch + key] = job->values[corner + key * job->key_width + line];
    }
  }
  for (size_t head = key_head * sharing; head < (key_head + 1) * sharing; head++) {
    for (size_t first = 0; first < (size_t)span.queries; first += QUERIES)
      attend_tile(job, &lines, span, head, first);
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
  const double scratch_floats = (4.0 * job.head_size + 2 * QUERIES) * job.pitch;
  run_tasks(arguments, attend_head, &job, texts * job.key_heads, scratch_floats * sizeof(float));
  return 0;
}

double attend(Arguments arguments) {
  return run_attention(arguments, false);
}

double attend_gradient(Arguments arguments) {
  return run_attention(arguments, true);
}
