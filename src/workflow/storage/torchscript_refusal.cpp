// Takes the place of torchscript_export.cpp where LibTorch has no TorchScript.
#include "core/fail.hpp"
#include "loeve/storage.hpp"

namespace loeve {

void export_torchscript(const Fit& /*fit*/, const std::filesystem::path& /*file*/) {
  fail(
      "this loeve was built without TorchScript; use --format weights, or `loeve.torch` in Python");
}

}  // namespace loeve
