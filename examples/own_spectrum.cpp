// Plugs in a spectrum: a Gaussian line whose frequency, width and height are learned.
#include <ATen/ops/full.h>

#include <cmath>
#include <iostream>
#include <loeve/loeve.hpp>

class GaussianLine : public loeve::Spectrum {
 public:
  GaussianLine(loeve::FrequencyGrid grid, double frequency)
      : Spectrum(grid),
        frequency_(register_parameter("frequency", at::full({}, frequency, at::kDouble))),
        log_width_(register_parameter("log_width", at::full({}, 0, at::kDouble))),
        log_height_(register_parameter("log_height", at::full({}, -1, at::kDouble))) {}

  /// A stationary process has a diagonal factor, √(s(ω) Δω).
  at::Tensor factor() const override {
    const at::Tensor offset = (grid().frequencies().abs() - frequency_) / log_width_.exp();
    return (log_height_ - offset.square() / 4).exp().diag();
  }

  double frequency() const { return frequency_.item<double>(); }

 private:
  at::Tensor frequency_;
  at::Tensor log_width_;
  at::Tensor log_height_;
};

int main() {
  // x spans 10, as it does in the model's units, so frequencies are the same in both.
  loeve::Dataset data;
  for (int i = 0; i <= 200; ++i) {
    data.x.push_back(i / 20.0);
    data.y.push_back(std::sin(4 * data.x.back()) + 0.1 * std::sin(i * i));
  }
  const auto line = std::make_shared<GaussianLine>(loeve::FrequencyGrid{8, 32}, 3.0);
  loeve::Options options;
  options.training.iterations = 600;
  const loeve::Fit fit = loeve::train(data, line, options);

  const double forecast = fit.predict(loeve::points({10.5})).mean.item<double>();
  std::cout << "frequency " << line->frequency() << " (truly 4), forecast " << forecast
            << " (truly " << std::sin(42.0) << ")\n";
  return std::abs(forecast - std::sin(42.0)) < 0.2 ? 0 : 1;
}
