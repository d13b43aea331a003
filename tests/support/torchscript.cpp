#include "support/torchscript.hpp"

#include "paths.hpp"

#ifdef LOEVE_TORCHSCRIPT
#include <torch/csrc/jit/serialization/import.h>
#endif

namespace loeve {

std::function<Prediction(const Tensor& x)> exported(const Fit& fit) {
  const Scratch folder;
#ifdef LOEVE_TORCHSCRIPT
  export_torchscript(fit, folder / "model.pt");
  return [module = torch::jit::load(folder / "model.pt")](const Tensor& x) mutable {
    const auto outputs = module.forward({x}).toTuple()->elements().vec();
    return Prediction{.mean = outputs[0].toTensor(),
                      .sd_latent = outputs[1].toTensor(),
                      .sd_observed = outputs[2].toTensor()};
  };
#else
  EXPECT_THAT(refusal([&] { export_torchscript(fit, folder / "model.pt"); }),
              testing::HasSubstr("without TorchScript"));
  return nullptr;
#endif
}

}  // namespace loeve
