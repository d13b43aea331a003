#pragma once

#include "models/series/search/series_spec.hpp"

namespace loeve {

/// Takes a spec's free parameters to the numbers of a `MixtureShape`, which are linear in them.
class MixtureMap {
 public:
  explicit MixtureMap(SeriesSpec spec);
  void apply(std::span<const double> point, std::vector<double>& numbers) const;
  void apply_transposed(std::span<const double> slopes, std::span<double> gradient) const;

  MixtureShape shape;
  std::vector<double> values;

 private:
  struct Entry {
    int64_t row;
    size_t column;
    double factor;
  };

  void lay_out(const SeriesSpec& spec);
  void add(int64_t row, const Parameter& parameter, double factor = 1);
  void add_parts(const SeriesSpec& spec);
  void add_variances(const SeriesSpec& spec);
  void add_warp(const SeriesSpec& spec);
  void add_shapes(const SeriesSpec& spec);

  std::map<const Parameter*, size_t> columns_;
  std::vector<double> offsets_;
  std::vector<Entry> entries_;
};

}  // namespace loeve
