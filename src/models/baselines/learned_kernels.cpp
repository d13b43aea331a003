#include "models/baselines/learned_kernels.hpp"

#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "loeve/network.hpp"

namespace loeve {
namespace {

// A positive parameter is the softplus of a raw one that starts at zero, as in GPyTorch.

constexpr int64_t kAnchors = 1025;

std::vector<int64_t> widths_of(const LearnedKernelSetup& setup, int64_t outputs) {
  std::vector<int64_t> widths = setup.hidden;
  widths.insert(widths.begin(), 1);
  widths.push_back(outputs);
  return widths;
}

/// σ² exp(−‖g(x) − g(x′)‖² / 2ℓ²). For the RBF kernel g(x) = x; for deep kernel learning, g is a
/// ReLU network with two outputs.
class RbfKernel : public LearnedKernel {
 public:
  RbfKernel(const std::string& type, const LearnedKernelSetup& setup)
      : LearnedKernel(type, setup),
        raw_variance_(module().register_parameter("raw_variance", scalar_tensor(0))),
        raw_length_(module().register_parameter("raw_length", scalar_tensor(0))) {
    if (type == "dkl")
      network_ = module().register_module(
          "network", std::make_shared<Perceptron>(widths_of(setup, 2), 1.0, setup.seed));
  }

  Tensor covariance(const Tensor& x, const Tensor& other) const override {
    const Tensor left = mapped(x);
    const Tensor right = x.is_same(other) ? left : mapped(other);
    return at::softplus(raw_variance_) * ((left.unsqueeze(1) - right).square().sum(2) / -2).exp();
  }

  Tensor variance(const Tensor& x) const override {
    return at::zeros_like(x) + at::softplus(raw_variance_);
  }

  std::vector<KernelNumber> numbers() const override {
    return {{"rbf", "sd", std::sqrt(number(at::softplus(raw_variance_))), KernelNumber::kOfY},
            {"rbf", "lengthscale", number(at::softplus(raw_length_)),
             network_ ? KernelNumber::kNone : KernelNumber::kOfX}};
  }

 private:
  Tensor mapped(const Tensor& x) const {
    return (network_ ? network_->forward(x.unsqueeze(1)) : x.unsqueeze(1)) /
           at::softplus(raw_length_);
  }

  Tensor raw_variance_;
  Tensor raw_length_;
  std::shared_ptr<Perceptron> network_;
};

/// Williams's kernel of an infinitely wide layer of erf units:
/// σ² (2/π) asin(2 s(x, x′) / √((1 + 2 s(x, x))(1 + 2 s(x′, x′)))), with s = σ_b² + σ_w² x x′.
class NeuralNetworkKernel : public LearnedKernel {
 public:
  NeuralNetworkKernel(const std::string& type, const LearnedKernelSetup& setup)
      : LearnedKernel(type, setup),
        raw_(module().register_parameter("raw_variances", at::zeros({3}, kReal))) {}

  Tensor covariance(const Tensor& x, const Tensor& other) const override {
    return at(x.unsqueeze(1), other);
  }
  Tensor variance(const Tensor& x) const override { return at(x, x); }

 private:
  Tensor at(const Tensor& x, const Tensor& other) const {
    const std::vector<Tensor> v =
        at::softplus(raw_).unbind();  // Of the output, the biases and the weights.
    const auto inner = [&](const Tensor& a, const Tensor& b) { return 2 * (v[1] + v[2] * a * b); };
    return v[0] * (2 / kPi) *
           (inner(x, other) * (1 + inner(x, x)).rsqrt() * (1 + inner(other, other)).rsqrt()).asin();
  }

  Tensor raw_;
};

/// The neural generalised spectral mixture: Σ_q w_q(x) w_q(x′)·gibbs_q(x, x′)·cos 2π(μ_q(x) x −
/// μ_q(x′) x′).
class NeuralSpectralMixture : public LearnedKernel {
 public:
  NeuralSpectralMixture(const std::string& type, const LearnedKernelSetup& setup)
      : LearnedKernel(type, setup),
        network_(module().register_module(
            "network",
            std::make_shared<Perceptron>(widths_of(setup, 3 * kComponents), kLastLayerScale,
                                         setup.seed, Perceptron::Activation::kSelu))) {}

  Tensor covariance(const Tensor& x, const Tensor& other) const override {
    const std::vector<Tensor> left = local(x);
    const std::vector<Tensor> right = x.is_same(other) ? left : local(other);
    const Tensor spread = left[1].square().unsqueeze(1) + right[1].square();
    const Tensor gibbs = (2 * left[1].unsqueeze(1) * right[1] / spread).sqrt() *
                         (-(x.unsqueeze(1) - other).square().unsqueeze(2) / spread).exp();
    const Tensor phase = (left[2] * x.unsqueeze(1)).unsqueeze(1) - right[2] * other.unsqueeze(1);
    return (left[0].unsqueeze(1) * right[0] * gibbs * (2 * kPi * phase).cos()).sum(2);
  }

  Tensor variance(const Tensor& x) const override { return local(x)[0].square().sum(1); }
  std::vector<Tensor> penalised_parameters() const override { return network_->weights(); }

 private:
  static constexpr int64_t kComponents = 2;
  /// As in the paper's network. At full scale a frequency can start near the rows' own rate, and
  /// lock on to that alias of zero.
  static constexpr double kLastLayerScale = 0.05;

  /// The weights, lengthscales and frequencies, each (n, components).
  std::vector<Tensor> local(const Tensor& x) const {
    return (at::softplus(network_->forward(x.unsqueeze(1))) + 1e-6).chunk(3, 1);
  }

  std::shared_ptr<Perceptron> network_;
};

}  // namespace

void LearnedKernel::freeze() {
  for (const Tensor& parameter : module().parameters()) parameter.requires_grad_(false);
}

Tensor LearnedKernel::draw(const Tensor& x, const Paths& paths) const {
  const Tensor anchors = at::linspace(-setup_.path_reach, setup_.path_reach, kAnchors, kReal);
  std::call_once(anchored_, [&] {
    // BLAS rounds by its number of threads, and the paths must not depend on who asked first.
    const TensorThreads threads(TensorThreads::kOne);
    const auto [values, vectors] = at::linalg_eigh(covariance(anchors, anchors));
    const Tensor kept = where_true(values > 1e-12 * values[-1]);
    anchor_weights_ = (vectors * values.rsqrt()).index_select(1, kept);
  });
  const Tensor weights = anchor_weights_.mm(paths.normals(anchor_weights_.size(1)));
  std::vector<Tensor> parts;
  for (const Tensor& part : x.split(2048)) parts.push_back(covariance(part, anchors).mm(weights));
  return at::cat(parts);
}

TensorArchive LearnedKernel::save() const {
  TensorArchive archive{{{"type", type_}, {"hidden", setup_.hidden}},
                        {{"path_reach", scalar_tensor(setup_.path_reach)}}};
  for (const auto& item : module().named_parameters()) archive.tensors[item.key()] = item.value();
  return archive;
}

std::shared_ptr<LearnedKernel> make_learned_kernel(const std::string& type,
                                                   const LearnedKernelSetup& setup) {
  if (type == "rbf" || type == "dkl") return std::make_shared<RbfKernel>(type, setup);
  if (type == "nnk") return std::make_shared<NeuralNetworkKernel>(type, setup);
  if (type == "ngsm") return std::make_shared<NeuralSpectralMixture>(type, setup);
  fail("the kernel type {} is unknown", shown(type));
}

KernelPtr load_learned_kernel(const TensorArchive& archive) {
  const std::vector<int64_t> hidden = archive.info.at("hidden");
  const std::string type = archive.info.at("type");
  // The stored tensors vouch for the widths before any memory is taken for them.
  for (size_t layer = 0; layer < hidden.size() && (type == "dkl" || type == "ngsm"); ++layer) {
    archive.tensor(fmt::format("network.weight_{}", layer),
                   {std::max<int64_t>(hidden[layer], 1), layer == 0 ? 1 : hidden[layer - 1]});
  }
  const auto kernel = make_learned_kernel(type, {hidden, 0, archive.positive("path_reach")});
  kernel->freeze();
  for (const auto& item : kernel->module().named_parameters())
    item.value().copy_(archive.tensor(item.key(), item.value().sizes()));
  return kernel;
}

}  // namespace loeve
