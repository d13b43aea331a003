#include "workflow/report/findings.hpp"

#include <fmt/ranges.h>
#include "core/text.hpp"
#include "data/calendar/calendar.hpp"
#include "workflow/report/figure_parts.hpp"
#include "workflow/report/outline.hpp"
#include "workflow/report/spectrum_figures.hpp"

namespace loeve {
namespace {

std::string what_channels_share(const Model& model) {
  constexpr size_t kToldPairs = 3;
  const TrainingSummary& summary = model.record.summary;
  std::vector<std::string> found;
  for (size_t i = 0; i < std::min(summary.pairs.size(), kToldPairs); ++i) {
    const TrainingSummary::Pair& pair = summary.pairs[i];
    found.push_back(leads(pair, model)
                        ? fmt::format("that {} leads {} by {}", pair.channel, pair.other,
                                      length_in_words(pair.delay, model))
                        : fmt::format("that {} moves {} {}", pair.channel,
                                      pair.is_opposite ? "against" : "with", pair.other));
  }
  if (summary.pairs.size() > kToldPairs) found.emplace_back("further pairs that move together");
  return fmt::format("In {} of {}, loeve found {}.", counted(summary.rows, "value"),
                     counted(std::ssize(summary.channels), "channel"),
                     found.empty() ? "no two that move together" : listed(found));
}

std::string gain_from_channels(const TrainingSummary& summary) {
  std::vector<double> ratios;
  for (const TrainingSummary::Channel& channel : summary.channels) {
    if (channel.error_over_alone) ratios.push_back(*channel.error_over_alone);
  }
  if (ratios.empty()) return "";
  return fmt::format(" There a channel's error was {:.2f} of its error alone, on average.",
                     number(to_tensor(ratios).mean()));
}

std::string how_it_was_widened(const Widening& widening) {
  const double factor = std::max(widening.gap, widening.forecast);
  return factor < 1.05
             ? ""
             : fmt::format(" It was then widened by a factor of up to {:.2g}, to match.", factor);
}

std::string what_was_found(const Ensemble& model) {
  const TrainingSummary& summary = model.record.summary;

  std::vector<std::string> found = overall_change(model);
  const std::optional<std::string> change = how_the_spectrum_changes(model);
  if (change) found.insert(found.begin(), *change);
  const double span = (model.x_max - model.x_min) * model.scaling.x.unit;
  for (size_t i = 0; i < summary.periods.size() && i < 3 && is_shown(summary.periods[i], summary);
       ++i) {
    const TrainingSummary::Period& period = summary.periods[i];
    if (period.first && period.last && !change) {
      found.push_back(fmt::format("a cycle whose period drifts from {} to {}",
                                  length_in_words(*period.first, model),
                                  length_in_words(*period.last, model)));
    } else if (!change || period.coherence_length.value_or(span) >= span) {
      // A stationary model takes a moving peak for a cycle that soon loses its phase.
      found.push_back("a cycle of " + period_in_words(period));
    }
  }
  if (summary.jumps.size() == 1) {
    found.push_back(fmt::format("a jump of {:+.3g} at {}", summary.jumps[0].size,
                                place_in_words(summary.jumps[0].place, model)));
  } else if (!summary.jumps.empty()) {
    found.push_back(counted(std::ssize(summary.jumps), "jump"));
  }
  for (const TrainingSummary::Coefficient& effect : summary.effects) {
    if (found.size() >= 7) break;
    if (!is_shown(effect, summary)) continue;
    if (!effect.forms.empty()) {
      found.push_back(fmt::format("an effect of {} that spans {} and acts {}", effect.name,
                                  size_in_words(effect).substr(1), effect.forms[0]));
    } else if (std::abs(effect.effect) > 2.5 * effect.sd) {
      found.push_back(fmt::format("an effect of {} for {}", size_in_words(effect), effect.name));
    }
  }
  std::ranges::move(variation(model), std::back_inserter(found));
  if (summary.wild_rows > 0) found.push_back(counted(summary.wild_rows, "wild row"));
  const Noise& noise = model.members[0].noise;
  found.push_back(noise.within && number(noise.log_sd) < std::log(kNoiseFloor) / 2
                      ? "no sign of noise"
                      : fmt::format("noise with an sd of about {:.3g}", summary.evidence.noise_sd));
  return fmt::format("In {}{} of {}, loeve found {}.", counted(summary.rows, "row"),
                     summary.curves > 0 ? " from " + counted(summary.curves, "curve") : "",
                     model.schema.y, listed(found));
}

/// `more` follows what the held-out rows showed.
std::string how_well_it_predicts(const TrainingSummary& summary, const std::string& more) {
  if (summary.test) {
    return fmt::format("On {} test points, the mean error is {:.3g}, and the 95 % band covers {}.",
                       summary.test->rows, summary.test->scores.mae,
                       percent(summary.test->scores.coverage));
  }
  if (!summary.validation) return "No rows were held out, so nothing shows how well it predicts.";
  return fmt::format("Its 95 % band covered {} of the rows that were held out{}.{}",
                     percent(summary.validation->coverage),
                     summary.forecast_validation
                         ? fmt::format(" in gaps, and {} of those in test forecasts",
                                       percent(summary.forecast_validation->coverage))
                         : "",
                     more);
}

/// `own` is what only this kind of model has to add, or empty.
std::string what_to_distrust(const TrainingSummary& summary, const std::string& own) {
  std::vector<std::string> doubts;
  if (summary.rows < 30) doubts.emplace_back("details, since the rows are few");
  if (summary.validation && summary.validation->coverage < 0.85)
    doubts.emplace_back("the band, which was often too narrow in gaps");
  if (summary.forecast_validation && summary.forecast_validation->coverage < 0.85)
    doubts.emplace_back("forecasts, whose band was often too narrow");
  if (!own.empty()) doubts.push_back(own);
  if (!summary.jumps.empty())
    doubts.emplace_back("the band of a forecast, which does not allow for another jump");
  if (summary.wild_rows == 0 && !summary.outliers.empty())
    doubts.emplace_back("the rows listed below, which lie far from their predictions");
  if (doubts.empty())
    doubts.emplace_back(
        "predictions far from the data, which assume that nothing new happens there");
  return fmt::format("Distrust {}.", fmt::join(doubts, "; and "));
}

}  // namespace

Findings findings_of(const Model& model) {
  const TrainingSummary& summary = model.record.summary;
  if (!summary.channels.empty())
    return {
        what_channels_share(model), how_well_it_predicts(summary, gain_from_channels(summary)),
        what_to_distrust(summary, "fills where the channels no longer move together as they did")};
  if (summary.pieces > 0)
    return {fmt::format("This is a recording of {} rows, whose spectrum loeve learns in {} pieces.",
                        summary.rows, summary.pieces),
            how_well_it_predicts(summary, ""),
            what_to_distrust(summary, "forecasts, which rest on the last rows alone")};
  const Ensemble& own = *model.outputs()[0];
  const char* level =
      own.observation.noise.level_chance > 0
          ? "the level of a forecast, since the last rows may be wild or may be a new level"
          : "";
  return {what_was_found(own), how_well_it_predicts(summary, how_it_was_widened(own.widening)),
          what_to_distrust(summary, level)};
}

bool leads(const TrainingSummary::Pair& pair, const Model& model) {
  // A smaller share of the period is within the error of a phase.
  constexpr double kLeastShareOfPeriod = 0.02;
  return pair.delay >= std::max(model.cadence.step / 2, std::min(kLeastShareOfPeriod * pair.period,
                                                                 2 * model.cadence.step));
}

bool is_shown(const TrainingSummary::Period& period, const TrainingSummary& summary) {
  // A harmonic with under this share of the strongest cycle's swing only mends that one's shape.
  constexpr double kLeastSwing = 0.1;
  const TrainingSummary::Period& strongest = summary.periods.front();
  const double multiple = strongest.period / period.period;
  return period.sd >= kLeastSwing * strongest.sd || multiple < 1.5 ||
         std::abs(multiple / std::round(multiple) - 1) > 0.01;
}

bool is_shown(const TrainingSummary::Coefficient& effect, const TrainingSummary& summary) {
  // Models of older versions give no sizes at all.
  return effect.size || std::ranges::none_of(summary.effects,
                                             [](const auto& one) { return one.size.has_value(); });
}

std::string size_in_words(const TrainingSummary::Coefficient& effect) {
  return effect.percent
             ? fmt::format("{:+.{}f} %", *effect.percent, std::abs(*effect.percent) < 10 ? 1 : 0)
             : fmt::format("{:+.4g}",
                           std::stod(fmt::format("{:.3g}", effect.size.value_or(effect.effect))));
}

std::string place_in_words(double x, const Model& model) {
  const Input& input = model.schema.x[0];
  if (!input.is_date) return fmt::format("{:.10g}", x);
  return format_input(std::round(x + utc_offset_at(x, model)), {input.name, true});
}

std::string length_in_words(double length, const Model& model) {
  return model.schema.x[0].is_date ? in_words(length) : fmt::format("{:.3g}", length);
}

std::string percent(double share) {
  return fmt::format("{:.0f} %", 100 * share);
}

std::string period_in_words(const TrainingSummary::Period& period) {
  return period.words.empty() ? fmt::format("{:.4g}", period.period) : period.words;
}

std::string noise_and_transform(const Ensemble& model) {
  const ObservationModel& observation = model.observation;
  static constexpr std::array kScales = {
      "The model describes {} itself.",
      "The model describes the square root of {}, so the noise grows with the level.",
      "The model describes the logarithm of {}, so cycles and noise grow in proportion to the "
      "level.",
      "The model describes the logit of {}, which keeps it between its bounds."};
  std::string text =
      fmt::format(fmt::runtime(kScales.at(observation.transform.kind)), model.schema.y);
  text += observation.noise.tails.degrees == 0
              ? " Its errors are Gaussian."
              : fmt::format(
                    " Its errors have heavy tails, as Student's t with {} degrees of freedom has.",
                    observation.noise.tails.degrees);
  if (observation.step > 0)
    text += observation.has_counts()
                ? " The values are counts."
                : fmt::format(" The values are rounded to steps of {}.", observation.step);
  const Range& range = observation.range;
  if (range.has_floor())
    text += range.low == 0 ? " No prediction is negative."
                           : fmt::format(" No prediction is below {}.", range.low);
  if (range.has_cap()) text += fmt::format(" No prediction is above {}.", range.high);
  if (range.turn > 0)
    text += fmt::format(" The values are angles, with a full turn of {}.", range.turn);
  if (range.is_rising) text += " No prediction falls.";
  if (observation.noise.spike_chance > 0)
    text += fmt::format(" Forecasts allow for further wild rows, in {:.2g} % of the steps.",
                        100 * observation.noise.spike_chance);
  if (observation.noise.jump_rate > 0) text += " Forecasts allow for further jumps.";
  if (model.recorded.limits().defined())
    text += fmt::format(" It uses {} as limits.",
                        counted(count_true(model.recorded.limits() != 0), "row"));
  return text;
}

}  // namespace loeve
