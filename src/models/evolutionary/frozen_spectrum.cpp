#include "models/evolutionary/frozen_spectrum.hpp"

#include <bit>
#include <complex>

namespace loeve {

Tensor frozen_masses(const banded::Cascade& cascade, const Tensor& cells, int64_t bands) {
  // So many bands for each stage keep the filter's response straight within one.
  constexpr uint64_t kBandsPerStage = 2;
  bands = std::max(bands, static_cast<int64_t>(std::bit_ceil(kBandsPerStage * order_of(cascade))));
  std::vector<double> taps;
  for (const int64_t cell : to_vector<int64_t>(cells))
    std::ranges::copy(frozen_filter(cascade, cell), std::back_inserter(taps));
  const Tensor response = at::fft_rfft(to_tensor(taps).view({cells.size(0), -1}), 2 * bands);
  const auto* ends = static_cast<const std::complex<double>*>(response.data_ptr());
  Tensor masses = at::empty({cells.size(0), bands}, kReal);
  double* mass = masses.data_ptr<double>();
  for (int64_t row = 0; row < cells.size(0); ++row, ++ends) {
    for (int64_t band = 0; band < bands; ++band, ++ends, ++mass) {
      // ∫ dt / |A(t)|² for an A that is straight between the ends. It holds for a peak
      // that is far narrower than the band.
      const std::complex<double> turn = std::conj(ends[0]) * ends[1];
      const double across = std::abs(turn.imag());
      *mass =
          across < 1e-3 * turn.real() ? 1 / turn.real() : std::atan2(across, turn.real()) / across;
    }
  }
  return masses / bands;
}

}  // namespace loeve
