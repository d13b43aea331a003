#pragma once

#include <map>
#include <optional>
#include <span>
#include "core/json.hpp"
#include "data/damage.hpp"
#include "loeve/fit.hpp"

namespace loeve {

/// What training found, in the user's units. metrics.json is this, written out.
struct TrainingSummary {
  /// Scores on rows that were held out of the training data.
  struct Validation {
    int64_t rows = 0;
    double standardised_nlpd = 0;
    double coverage = 0;
  };
  struct Evidence {
    std::optional<double> log_marginal_likelihood;
    double log_prior = 0;
    double noise_sd = 0;
  };
  struct Stationarity {
    double log_bayes_factor = 0;  ///< For a spectrum that changes, over one that does not.
  };
  /// The slope of a straight line through the series, where the rest of the model is its noise.
  struct Trend {
    double rate = 0;
    double rate_sd = 0;
    std::string per;
  };
  struct Candidate {
    std::string name;
    double weight = 0;
    std::optional<double> forecast_weight;
    bool is_stationary = false;
    std::string dropped;
    int64_t members = 0;
    int64_t iterations = 0;
    std::string stop;
    Evidence evidence;
    std::optional<Validation> validation;
  };
  struct Period {
    double period = 0;
    double sd = 0;
    std::optional<double> coherence_length;
    std::optional<double> days;  ///< For dates, as are `words`.
    std::string words;
    std::optional<double> period_sd;  ///< 0 for an exact period.
    std::optional<double> evidence;   ///< The log Bayes factor.
    /// Where it drifts, the period at the start and at the end of the data.
    std::optional<double> first;
    std::optional<double> last;
  };
  struct Outlier {
    std::vector<double> x;
    double y = 0;
    double sds = 0;
  };
  struct Jump {
    double place = 0;  ///< The first x after it.
    std::string date;
    double size = 0;
    double sd = 0;
    std::optional<double> lasting;  ///< The share of it that stays, where jumps fade.
  };
  /// Of one unit of a covariate, of a category beside the first, or of a day of the month.
  struct Coefficient {
    std::string name;
    double effect = 0;
    double sd = 0;
    /// How a covariate acts beyond that slope, such as "through a curve"; empty if it is straight.
    std::vector<std::string> forms;
    /// What all its forms add, from their low to their high among the rows. None if it never
    /// occurs.
    std::optional<double> size;
    std::optional<double> size_sd;
    std::optional<double> percent;  ///< That size under a logarithm.
  };
  /// One Matérn of a field's best stationary kernel.
  struct FieldPart {
    double nu = 0;
    double sd = 0;
    std::vector<int64_t> inputs;
    std::vector<double> lengthscales;            ///< Along each input.
    std::vector<double> principal_lengthscales;  ///< The longest first.
    std::optional<double>
        angle;  ///< Of the longest, in degrees from the first input to the second.
    std::vector<double> cycles_per_unit;
  };

  /// What one of several channels has alone, and what it gains from the others in hidden gaps.
  struct Channel {
    std::string name;
    int64_t rows = 0;
    std::string noise;
    std::string transform;
    int64_t wild_rows = 0;
    std::vector<Period> periods;
    std::vector<Jump> jumps;
    std::optional<double> error_over_alone;
    std::optional<double> weight_of_others;
  };
  /// Two channels that move together.
  struct Pair {
    std::string channel;
    std::string other;
    double coherence = 0;  ///< Its mean over the variance that they have.
    double period = 0;     ///< At which they share the most variance.
    double delay = 0;      ///< Of `other` behind `channel`, as a mean over the periods.
    bool is_opposite = false;
  };

  std::string model;
  int64_t rows = 0;
  int64_t curves = 0;
  int64_t pieces = 0;  ///< Of a long recording.
  std::string winner;
  Evidence evidence;
  double y_offset = 0;
  std::string noise = "gaussian";
  std::string transform = "none";
  int64_t wild_rows = 0;
  Damage damage;
  std::optional<Stationarity> stationarity;
  std::optional<Trend> trend;
  std::vector<Period> periods;
  std::vector<Jump> jumps;
  std::vector<Coefficient> effects;
  std::vector<FieldPart> stationary_parts;
  std::vector<Channel> channels;
  std::vector<Pair> pairs;
  std::map<std::string, std::string> left_out;  ///< Channels, each with the reason.
  std::vector<Candidate> candidates;
  std::optional<Validation> validation;
  std::optional<Validation> forecast_validation;
  std::vector<Outlier> outliers;
  std::optional<Metrics> test;
  std::optional<int64_t> skipped;
  std::optional<uint32_t> data_checksum;
  /// Further entries of metrics.json, such as the network's grid. No code reads them.
  Json notes = Json::object();

  static TrainingSummary from(const Json& json);
};

Json to_json(const TrainingSummary& summary);
Json to_json(const Metrics& metrics);

/// The scores of all the rows of some independent parts.
Metrics pooled(std::span<const Metrics> parts);

}  // namespace loeve
