#include "gp/kernels/kernel.hpp"

#include <algorithm>
#include <bit>
#include "gp/solvers/statespace/matern_paths.hpp"

namespace loeve {

StateSpaceTerms StateSpaceTerms::of_features(const Tensor& features) {
  return {features, at::zeros_like(features.select(1, 0)), at::zeros({features.size(1)}, kReal),
          std::vector<int64_t>(features.size(1), 1)};
}

StateSpaceTerms StateSpaceTerms::operator+(const StateSpaceTerms& other) const {
  StateSpaceTerms sum{at::cat({amplitude, other.amplitude}, 1), clock,
                      at::cat({rates, other.rates}), orders};
  sum.orders.insert(sum.orders.end(), other.orders.begin(), other.orders.end());
  return sum;
}

std::vector<uint64_t> Paths::keys() const {
  std::vector<uint64_t> all;
  all.reserve(indices.size());
  for (const int64_t index : indices)
    all.push_back(Random{key, static_cast<uint64_t>(index)}.bits());
  return all;
}

Tensor Paths::normals(int64_t rows) const {
  const Tensor draws = at::empty({count(), rows}, kReal);
  auto draw = elements(draws).begin();
  for (const int64_t index : indices) {
    Random random{key, static_cast<uint64_t>(index)};
    draw = std::generate_n(draw, rows, [&] { return random.normal(); });
  }
  return draws.t();
}

Tensor Paths::normals_at(const Tensor& x) const {
  const Tensor table = x.reshape({x.size(0), -1}).contiguous();
  Tensor draws = at::empty({x.size(0), count()}, kReal);
  auto draw = elements(draws).begin();
  for (int64_t i = 0; i < x.size(0); ++i) {
    uint64_t point = key;
    // Two grids may round one point differently.
    for (const double value : elements(table).subspan(i * table.size(1), table.size(1)))
      point = Random{point, std::bit_cast<uint64_t>(std::round(value * 0x1p30) + 0.0)}.bits();
    for (const int64_t path : indices)
      *draw++ = Random{point, static_cast<uint64_t>(path)}.normal();
  }
  return draws;
}

Tensor draw_terms(const StateSpaceTerms& terms, double finest, const Paths& paths) {
  const Tensor clock = terms.clock.contiguous();
  Tensor sum = at::zeros({clock.size(0), paths.count()}, kReal);
  for (int64_t j = 0; j < std::ssize(terms.orders); ++j) {
    const Paths own = paths.branch(static_cast<uint64_t>(j));
    const Tensor amplitude = terms.amplitude.select(1, j).contiguous();
    if (const double rate = number(terms.rates[j]); rate > 0) {
      add_matern_paths(terms.orders[j], rate, finest, elements(clock), elements(amplitude),
                       own.keys(), {sum.data_ptr<double>(), sum.size(0), sum.size(1)});
    } else {
      sum.addcmul_(amplitude.unsqueeze(1), own.normals(1));
    }
  }
  return sum;
}

Tensor SumKernel::covariance(const Tensor& x, const Tensor& other) const {
  return first_->covariance(x, other) + second_->covariance(x, other);
}

std::vector<KernelNumber> SumKernel::numbers() const {
  std::vector<KernelNumber> all = first_->numbers();
  std::ranges::copy(second_->numbers(), std::back_inserter(all));
  return all;
}

Tensor SumKernel::variance(const Tensor& x) const {
  return first_->variance(x) + second_->variance(x);
}

Tensor SumKernel::draw(const Tensor& x, const Paths& paths) const {
  return first_->draw(x, paths.branch(0)) + second_->draw(x, paths.branch(1));
}

TensorArchive SumKernel::save() const {
  TensorArchive archive;
  archive.info["type"] = "sum";
  archive.put("first", first_->save());
  archive.put("second", second_->save());
  return archive;
}

std::optional<StateSpaceTerms> SumKernel::terms(const Tensor& x) const {
  const std::optional<StateSpaceTerms> first = first_->terms(x);
  const std::optional<StateSpaceTerms> second = second_->terms(x);
  return first && second ? std::optional(*first + *second) : std::nullopt;
}

double SumKernel::reach() const {
  return std::min(first_->reach(), second_->reach());
}

double SumKernel::path_reach() const {
  return std::min(first_->path_reach(), second_->path_reach());
}

void lay_out_afresh(std::initializer_list<Tensor*> tensors) {
  for (Tensor* tensor : tensors) *tensor = tensor->clone(at::MemoryFormat::Contiguous);
}

}  // namespace loeve
