#pragma once

#include "models/evolutionary/signal_learner.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

/// Whether the default tries a changing spectrum. That takes one row on each of enough even steps.
bool tries_changing_spectra(const TrainingData& data, const Options& options);

/// The default's candidates whose spectrum changes along x, beside the mixtures.
class SignalComparison {
 public:
  /// It fits the base, and compares it with the structural model.
  SignalComparison(const SeriesSpec& structure, const TrainingData& given, const Context& context);

  /// If the base is a rival, gives `learned` its discounts, its fold and a plan to suit. That does
  /// not depend on what the model is for, so every route gives the same forecast.
  void prepare(TrainingResult& learned) const;
  /// Adds its candidates and its spectrum, if the base is a rival.
  void join(TrainingResult& learned) const;
  /// Once the candidates have their weights.
  void add_bridges(TrainingResult& learned) const {
    if (learned.spectrum) learner_.add_bridges(learned);
  }
  const ObservedSpectrum& spectrum() const { return learner_.spectrum(); }

 private:
  bool is_rival() const { return margin_ > 0 || evidence_lead_ > 0; }

  const Context& context_;
  SignalLearner learner_;
  double margin_;         ///< In nats for each held-out row, less what it needs.
  double evidence_lead_;  ///< In nats, less what it needs.
};

/// Where curves are long, evenly spaced records, adds a base that they share, unless a mixture
/// in `learned` describes them far better.
void add_shared_spectrum(TrainingResult& learned, const MeanBasis& mean, const Context& context);

}  // namespace loeve
