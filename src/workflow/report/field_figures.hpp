#pragma once

#include "workflow/report/prediction_figures.hpp"

/// The maps of a fit with several inputs, over its first two. A third is held near its median.
namespace loeve {

class FieldMaps {
 public:
  explicit FieldMaps(const Fit& fit);

  Figure mean() const;
  Figure sd() const;
  /// The training rows less the mean.
  Figure residuals() const;
  /// The errors at test rows, or else on held-out blocks. Nothing where there are neither.
  std::optional<Figure> held_out_errors() const;
  Figure signal_sd() const;
  Figure noise_sd() const;

 private:
  Figure frame(std::string title, std::string caption) const;
  Figure map_of(const Tensor& values, std::string title, const std::string& caption) const;
  Figure dots_of(const Tensor& x, const Tensor& values, std::string title,
                 std::string caption) const;

  const Fit& fit_;
  std::vector<Tensor> axes_;
  Tensor points_;          ///< The maps' pixels, in the user's units.
  Prediction prediction_;  ///< At the pixels, and then at the shown rows.
};

}  // namespace loeve
