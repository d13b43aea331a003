#pragma once

#include "search/series/series_spec.hpp"
#include "training/learners.hpp"

namespace loeve {

/// The default's candidates whose spectrum changes along x, if a cheap one predicts held-out blocks
/// better than the structural model does. Where there are any, `learned` gets the one fold that
/// they were tested on, and its rows are no longer discounted as wild.
std::vector<Candidate> raced_evolutionary(const SeriesSpec& structure, TrainingResult& learned,
                                          const Context& context);

/// Adds those candidates to their rivals in `learned`.
void join_rivals(std::vector<Candidate> changing, TrainingResult& learned);

}  // namespace loeve
