// Loads a model's shared library and runs batches, on libuv's worker threads unless they are brief.
// The JavaScript view of it is in ../addon.ts.
#include <nan.h>

#include <atomic>
#include <memory>
#include <utility>
#include <vector>

#include "batch.h"

namespace {

// Waking a worker and hearing back takes tens of microseconds. Blocking for this long harms nobody.
constexpr uint64_t kBriefNanoseconds = 250000;

// Shared with the batches in flight, so that closing a model cannot unload code that is running.
class Library {
public:
  explicit Library(const char *path) {
    void *symbol = nullptr;
    if (uv_dlopen(path, &handle_) == 0 && uv_dlsym(&handle_, EDGEQ_BATCH_SYMBOL, &symbol) == 0) {
      run_batch_ = reinterpret_cast<edgeq_batch_function *>(symbol);
    }
  }
  Library(const Library &) = delete;
  Library &operator=(const Library &) = delete;
  ~Library() {
    uv_dlclose(&handle_);
  }

  const char *Error() const {
    return uv_dlerror(&handle_);
  }

  bool IsLoaded() const {
    return run_batch_ != nullptr;
  }

  const char *Run(const uint8_t *samples, size_t count, uint8_t *results, uint8_t *carried,
                  size_t carried_bytes) {
    const uint64_t start = uv_hrtime();
    const char *problem = run_batch_(samples, count, results, carried, carried_bytes);
    const uint64_t each = count > 0 ? (uv_hrtime() - start) / count : UINT64_MAX;
    if (each < sample_nanoseconds_) sample_nanoseconds_ = each;
    return problem;
  }

  // A model's time hardly depends on its input, so earlier batches tell. The first is never brief.
  bool IsBrief(size_t count) const {
    return count > 0 && sample_nanoseconds_ < kBriefNanoseconds / count;
  }

private:
  uv_lib_t handle_;
  edgeq_batch_function *run_batch_ = nullptr;
  std::atomic<uint64_t> sample_nanoseconds_{UINT64_MAX};
};

std::vector<uint8_t> CopyOf(v8::Local<v8::Value> array) {
  const auto view = array.As<v8::Uint8Array>();
  std::vector<uint8_t> bytes(view->ByteLength());
  view->CopyContents(bytes.data(), bytes.size());
  return bytes;
}

v8::Local<v8::Value> BufferOf(const std::vector<uint8_t> &bytes) {
  const char *data = reinterpret_cast<const char *>(bytes.data());
  return Nan::CopyBuffer(data, static_cast<uint32_t>(bytes.size())).ToLocalChecked();
}

// Owns copies of its data, since JavaScript may change or detach an array while the batch runs.
class Batch : public Nan::AsyncWorker {
public:
  Batch(Nan::Callback *done, std::shared_ptr<Library> library, std::vector<uint8_t> samples,
        std::vector<uint8_t> carried, size_t count, size_t result_bytes)
      : Nan::AsyncWorker(done, "edgeq:Batch"), library_(std::move(library)),
        samples_(std::move(samples)), carried_(std::move(carried)), results_(count * result_bytes),
        count_(count) {}

  void Execute() override {
    const char *problem =
        library_->Run(samples_.data(), count_, results_.data(), carried_.data(), carried_.size());
    if (problem) SetErrorMessage(problem);
  }

  void HandleOKCallback() override {
    v8::Local<v8::Value> arguments[] = {Nan::Null(), BufferOf(results_), BufferOf(carried_)};
    callback->Call(3, arguments, async_resource);
  }

private:
  std::shared_ptr<Library> library_;
  std::vector<uint8_t> samples_, carried_, results_;
  size_t count_;
};

class Model : public Nan::ObjectWrap {
public:
  // new Model(libraryPath, sampleBytes, resultBytes)
  static NAN_METHOD(New) {
    if (!info.IsConstructCall() || !info[0]->IsString() || !IsSize(info[1]) || !IsSize(info[2])) {
      return Nan::ThrowTypeError("new Model takes a path and two sizes");
    }
    auto library = std::make_shared<Library>(*Nan::Utf8String(info[0]));
    if (!library->IsLoaded()) return Nan::ThrowError(library->Error());
    Model *model = new Model();
    model->library_ = std::move(library);
    model->sample_bytes_ = info[1].As<v8::Uint32>()->Value();
    model->result_bytes_ = info[2].As<v8::Uint32>()->Value();
    model->Wrap(info.This());
    info.GetReturnValue().Set(info.This());
  }

  // model.run(samples, carried, (error, results, carried) => ...)
  static NAN_METHOD(Run) {
    const Model *model = Nan::ObjectWrap::Unwrap<Model>(info.This());
    if (!model->library_) return Nan::ThrowError("was closed");
    if (!info[0]->IsUint8Array() || !info[1]->IsUint8Array() || !info[2]->IsFunction()) {
      return Nan::ThrowTypeError("run takes two Uint8Arrays and a function");
    }
    const size_t count = info[0].As<v8::Uint8Array>()->ByteLength() / model->sample_bytes_;
    if (count > INT32_MAX / model->result_bytes_) {
      return Nan::ThrowRangeError("would give over 2 GiB of results");
    }
    auto *done = new Nan::Callback(info[2].As<v8::Function>());
    Nan::AsyncQueueWorker(new Batch(done, model->library_, CopyOf(info[0]), CopyOf(info[1]), count,
                                    model->result_bytes_));
  }

  // model.isBrief(count)
  static NAN_METHOD(IsBrief) {
    const Model *model = Nan::ObjectWrap::Unwrap<Model>(info.This());
    info.GetReturnValue().Set(model->library_ && IsSize(info[0]) &&
                              model->library_->IsBrief(info[0].As<v8::Uint32>()->Value()));
  }

  // model.runNow(samples, results, carried)
  static NAN_METHOD(RunNow) {
    const Model *model = Nan::ObjectWrap::Unwrap<Model>(info.This());
    if (!model->library_) return Nan::ThrowError("was closed");
    if (!info[0]->IsUint8Array() || !info[1]->IsUint8Array() || !info[2]->IsUint8Array()) {
      return Nan::ThrowTypeError("runNow takes three Uint8Arrays");
    }
    Nan::TypedArrayContents<uint8_t> samples(info[0]), results(info[1]), carried(info[2]);
    const size_t count = samples.length() / model->sample_bytes_;
    if (results.length() / model->result_bytes_ != count) {
      return Nan::ThrowRangeError("runNow needs room for each sample's result");
    }
    const char *problem =
        model->library_->Run(*samples, count, *results, *carried, carried.length());
    if (problem) Nan::ThrowError(problem);
  }

  static NAN_METHOD(Close) {
    Nan::ObjectWrap::Unwrap<Model>(info.This())->library_.reset();
  }

private:
  static bool IsSize(v8::Local<v8::Value> value) {
    return value->IsUint32() && value.As<v8::Uint32>()->Value() > 0;
  }

  std::shared_ptr<Library> library_;
  size_t sample_bytes_ = 0, result_bytes_ = 0;
};

NAN_MODULE_INIT(Initialize) {
  const auto name = Nan::New("Model").ToLocalChecked();
  const auto model = Nan::New<v8::FunctionTemplate>(Model::New);
  model->SetClassName(name);
  model->InstanceTemplate()->SetInternalFieldCount(1);
  Nan::SetPrototypeMethod(model, "run", Model::Run);
  Nan::SetPrototypeMethod(model, "isBrief", Model::IsBrief);
  Nan::SetPrototypeMethod(model, "runNow", Model::RunNow);
  Nan::SetPrototypeMethod(model, "close", Model::Close);
  Nan::Set(target, name, Nan::GetFunction(model).ToLocalChecked());
}

} // namespace

NAN_MODULE_WORKER_ENABLED(edgeq, Initialize)
