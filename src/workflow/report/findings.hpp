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
std::string length_in_words(double length, const Model& model);
/// Whether a pair's delay is worth telling.
bool leads(const TrainingSummary::Pair& pair, const Model& model);
std::string percent(double share);

}  // namespace loeve
