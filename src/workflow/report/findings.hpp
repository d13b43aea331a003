#pragma once

#include "fit/ensemble.hpp"

namespace loeve {

// A fit in plain sentences.

struct Findings {
  std::string found;
  std::string accuracy;
  std::string doubts;
};
Findings findings_of(const Model& model);
std::string noise_and_transform(const Ensemble& model);

/// Such as "1 week" for dates, and else the number.
std::string period_in_words(const TrainingSummary::Period& period);
/// Whether a reader wants to hear of it: it is no tiny harmonic, and no holiday that never occurs.
bool is_shown(const TrainingSummary::Period& period, const TrainingSummary& summary);
bool is_shown(const TrainingSummary::Coefficient& effect, const TrainingSummary& summary);
/// Its whole size with its sign, which under a logarithm is a percentage.
std::string size_in_words(const TrainingSummary::Coefficient& effect);
/// A date is on the data's local clock.
std::string place_in_words(double x, const Model& model);
std::string length_in_words(double length, const Model& model);
/// Whether a pair's delay is worth telling.
bool leads(const TrainingSummary::Pair& pair, const Model& model);
std::string percent(double share);

}  // namespace loeve
