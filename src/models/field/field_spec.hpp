#pragma once

#include "gp/fitted_process.hpp"
#include "gp/parameters.hpp"
#include "gp/solvers/blocks.hpp"
#include "models/field/field_mixture.hpp"

namespace loeve {

struct VecchiaBlocks;

/// A `FieldMixture` while it is being built: its structure, its parameters and their priors.
struct FieldSpec : Optimum {
  using Design = VecchiaBlocks;

  struct Component {
    int64_t order;
    Parameter log_sd;
    std::vector<Parameter> log_length;  ///< For each input of the factor.
    std::vector<Parameter> shear;       ///< For each pair of them. It turns the axes of anisotropy.
    std::vector<Parameter> frequency;   ///< None for a base.
    std::vector<Parameter> envelope;    ///< On top of the shared one.
    Tensor envelope_share;              ///< How much of each term the part takes.
  };
  using Factor = std::vector<Component>;
  std::vector<Factor> factors;
  Parameter log_noise;
  std::vector<Parameter> shared_envelope;  ///< Of every part and the noise; a product has none.
  std::vector<Parameter> noise_envelope;
  std::vector<Parameter> warp;  ///< Cosine terms of the log speed, (inputs, terms).
  std::vector<Parameter> bend;

  MeanBasis mean;

  bool is_product() const { return factors.size() > 1; }
  int64_t inputs() const { return std::ssize(factors) * std::ssize(factors[0][0].log_length); }

  std::vector<Parameter*> parameters();
  Objective likelihood(const VecchiaBlocks& design) const;
  static double tolerance_factor(const VecchiaBlocks& /*design*/) { return 1; }
  Tensor values() const;
  /// The mixture and the noise for other values of the parameters, with autograd.
  std::pair<FieldMixture, Noise> build(const Tensor& values) const;
  /// Not yet conditioned.
  FittedProcess member() const;
};

/// The rows on which a field's parameters are fitted: all, or some blocks of a large field.
struct VecchiaBlocks {
  /// `places` are the rows' coordinates in which neighbours are sought.
  VecchiaBlocks(const Rows& all, const Tensor& places);

  Blocks blocks;
  Rows rows;
  bool is_whole;  ///< Whether the blocks' own rows are all of the rows.

  /// The mean's basis, and y.
  Tensor right_sides(const MeanBasis& mean) const;
  Whitened whiten(const FittedProcess& member) const;
};

}  // namespace loeve
