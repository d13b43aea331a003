#include "data/covariates.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include "core/fail.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

/// Each word's index in `known`, or the size of `known` where it has none.
std::vector<size_t> places_of_words(const std::vector<std::string>& words,
                                    const std::vector<std::string>& known) {
  std::vector<size_t> places;
  for (const std::string& word : words) {
    auto found = std::ranges::find(known, word);
    if (found == known.end()) found = std::ranges::find(known, folded(word), folded);
    places.push_back(static_cast<size_t>(found - known.begin()));
  }
  return places;
}

/// A word of one row that holds a commoner word is most likely that word with a stray mark.
void warn_of_slips(const std::string& covariate, const std::map<std::string, size_t>& uses,
                   Monitor& monitor) {
  for (const auto& [rare, rows] : uses) {
    if (rows > 1) continue;
    for (const auto& [common, more] : uses) {
      if (more < 2 || common.empty() || rare.find(common) == std::string::npos) continue;
      monitor.warn(fmt::format(
          "the covariate {} is {} in one row, which counts as another word than {}; correct it if "
          "they are one",
          shown(covariate), shown(rare), shown(common)));
      return;
    }
  }
}

}  // namespace

std::vector<double> covariates_as(const Dataset& data, const std::vector<Covariate>& known) {
  const std::vector<Covariate>& own = data.schema.covariates;
  std::vector<double> values(data.size() * known.size());
  for (size_t c = 0; c < known.size(); ++c) {
    const auto column = std::ranges::find(own, known[c].name, &Covariate::name);
    if (column == own.end()) {
      fail(
          "the model needs the covariate {} at each point; give the points as a table with that "
          "column",
          shown(known[c].name));
    }
    const std::vector<std::string>& categories = known[c].categories;
    if (categories.empty() != column->categories.empty()) {
      fail("the covariate {} held {} in training; give the same here", shown(known[c].name),
           categories.empty() ? "numbers" : "words");
    }
    const std::vector<size_t> places = places_of_words(column->categories, categories);
    for (size_t row = 0; row < data.size(); ++row) {
      double& value = values[row * known.size() + c];
      value = data.covariates[row * own.size() + (column - own.begin())];
      if (categories.empty()) continue;
      if (!(value >= 0 && value < static_cast<double>(column->categories.size())))
        fail("the covariate {} is {} at row {}; it must be an index into its categories",
             shown(known[c].name), value, row + 1);
      const std::string& word = column->categories[static_cast<size_t>(value)];
      const size_t place = places[static_cast<size_t>(value)];
      if (place == categories.size()) {
        fail("the covariate {} is {} at row {}, which training never saw{}; use one that it saw",
             shown(known[c].name), shown(word), row + 1, suggestion(word, categories));
      }
      value = static_cast<double>(place);
    }
  }
  return values;
}

void merge_spellings(Dataset& data, Monitor& monitor) {
  std::vector<Covariate> merged = data.schema.covariates;
  bool has_merged = false;
  for (size_t c = 0; c < merged.size(); ++c) {
    std::vector<std::string>& words = merged[c].categories;
    std::map<std::string, size_t> uses;
    for (size_t i = c; i < data.covariates.size() && !words.empty(); i += merged.size())
      ++uses[words.at(static_cast<size_t>(data.covariates[i]))];
    warn_of_slips(merged[c].name, uses, monitor);
    std::map<std::string, std::string> commonest;
    for (const std::string& word : words) {
      std::string& kept = commonest.try_emplace(folded(word), word).first->second;
      if (uses[word] > uses[kept]) kept = word;
    }
    const auto is_variant = [&](const std::string& word) {
      return commonest[folded(word)] != word;
    };
    const auto variant = std::ranges::find_if(words, is_variant);
    if (variant == words.end()) continue;
    monitor.warn(fmt::format(
        "the covariate {} has words that differ only in case or Unicode form, such as {} and {}, "
        "which count as one; rename them if they do not",
        shown(merged[c].name), shown(*variant), shown(commonest[folded(*variant)])));
    std::erase_if(words, is_variant);
    has_merged = true;
  }
  if (!has_merged) return;
  data.covariates = covariates_as(data, merged);
  data.schema.covariates = merged;
}

void warn_of_holes(const Dataset& data, const char* rows, Monitor& monitor) {
  const size_t width = data.schema.covariates.size();
  for (size_t c = 0; c < width; ++c) {
    size_t holes = 0;
    for (size_t i = c; i < data.covariates.size(); i += width)
      holes += std::isnan(data.covariates[i]) ? 1 : 0;
    if (holes > 0)
      monitor.warn(
          fmt::format("the covariate {} is missing in {} of the {} {}; the model takes its "
                      "likeliest value there, and widens the band",
                      shown(data.schema.covariates[c].name), holes, data.size(), rows));
  }
}

}  // namespace loeve
