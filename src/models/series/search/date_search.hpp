#pragma once

#include "data/calendar/date_rules.hpp"
#include "models/series/search/loo_scores.hpp"

namespace loeve {

/// Whether the rows are dated, and a day apart or less.
bool has_days(const TrainingData& data);

/// A rule, what it costs, and about what an effect on its days would gain.
struct DateGuess {
  DateRule rule;
  double cost;
  double gain;
};

/// The most promising rules. Those for the days beside the `taken` ones cost less.
std::vector<DateGuess> guess_dates(const LooScores& loo_scores, const std::vector<DateRule>& taken,
                                   const TrainingData& data);

/// With its name and its days, from long before the data to long after them.
NamedDays::Entry entry_of(const DateRule& rule, const TrainingData& data);

}  // namespace loeve
