#pragma once

#include "data/scaling.hpp"
#include "gp/kernels/kernel.hpp"
#include "loeve/dataset.hpp"

namespace loeve {

/// Columns of the mean that belong together. It is immutable.
class Effect {
 public:
  /// A column whose weight the summary lists.
  struct Listed {
    std::string name;
    double per = 1;  ///< How many of the user's units raise the column by 1.
  };

  virtual ~Effect() = default;

  virtual Role role() const = 0;
  virtual int64_t width() const = 0;
  /// (n, width)
  virtual Tensor columns(const Points& points) const = 0;
  /// How the columns move with one sd of what is not known about a covariate, or undefined.
  virtual Tensor doubt(const Points& /*points*/) const { return {}; }
  /// Of each column, or none where the weights mean little one by one.
  virtual std::vector<Listed> names(const Schema& /*schema*/) const { return {}; }
  /// The sums of the weights that the summary lists, one to a row.
  virtual Tensor listed_sums() const { return at::eye(width(), kReal); }
  /// The effect once it knows these further rows too, or null if it needs none.
  virtual std::shared_ptr<const Effect> knowing(const Points& /*rows*/) const { return nullptr; }
  /// Its `info` has the "type" under which `load_effect` knows it.
  virtual TensorArchive save() const = 0;
};

/// An effect with the prior sd of each of its weights.
struct MeanTerm {
  std::shared_ptr<const Effect> effect;
  Tensor sds;

  /// Null for an effect of another class.
  template <typename Kind>
  const Kind* as() const {
    return dynamic_cast<const Kind*>(effect.get());
  }
};

}  // namespace loeve
