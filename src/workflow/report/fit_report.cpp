#include <fmt/ranges.h>
#include "core/files.hpp"
#include "core/parallel.hpp"
#include "data/calendar/calendar.hpp"
#include "fit/spectrogram.hpp"
#include "loeve/storage.hpp"
#include "loeve/version.hpp"
#include "workflow/drawing/page.hpp"
#include "workflow/report/channel_section.hpp"
#include "workflow/report/field_figures.hpp"
#include "workflow/report/findings.hpp"
#include "workflow/report/kernel_figures.hpp"
#include "workflow/report/part_figures.hpp"
#include "workflow/report/prediction_figures.hpp"
#include "workflow/report/signal_figures.hpp"
#include "workflow/report/spectrum_figures.hpp"
#include "workflow/report/surface_section.hpp"

namespace loeve {
namespace {

using Table = std::vector<std::vector<std::string>>;
using Makers = std::vector<std::function<Figure()>>;

std::string figure_of(std::optional<double> value) {
  return value ? fmt::format("{:.4g}", *value) : "";
}
std::string tenths(std::optional<double> value) {
  return value ? fmt::format("{:.1f}", *value) : "";
}

void add_test_figures(Page& page, const Metrics& test) {
  Table table = {{"On the test points", "NLPD per point", "Joint NLPD", "MAE", "RMSE"}};
  for (const auto& [label, scores] :
       {std::pair{"In the data's units", test.scores}, {"Standardised", test.standardised}})
    table.push_back({label, figure_of(scores.nlpd), figure_of(scores.joint_nlpd),
                     figure_of(scores.mae), figure_of(scores.rmse)});
  page.table(table);
}

void add_candidates(Page& page, const TrainingSummary& summary, bool forecasts) {
  Table table = {{"Candidate", "Weight", "In forecasts", "Validation NLPD", "95 % band covers",
                  "Log marginal likelihood"}};
  for (const TrainingSummary::Candidate& one : summary.candidates) {
    if (!one.dropped.empty()) {
      page.paragraph(fmt::format("The candidate \"{}\" was dropped: {}.", one.name, one.dropped));
      continue;
    }
    table.push_back({one.name, percent(one.weight),
                     percent(one.forecast_weight.value_or(one.weight)),
                     one.validation ? figure_of(one.validation->standardised_nlpd) : "",
                     one.validation ? percent(one.validation->coverage) : "",
                     tenths(one.evidence.log_marginal_likelihood)});
  }
  if (summary.validation) {
    table.push_back({"The weighted average", "", "",
                     figure_of(summary.validation->standardised_nlpd),
                     percent(summary.validation->coverage), ""});
    page.paragraph(
        "Validation predicts blocks held out of the training data. Its NLPD is per point, in "
        "standardised units; lower is better.");
  }
  if (!forecasts) {
    for (std::vector<std::string>& row : table) row.erase(row.begin() + 2);
  }
  page.table(table);
}

void add_outliers(Page& page, const Ensemble& model) {
  const TrainingSummary& summary = model.record.summary;
  if (summary.outliers.empty()) return;
  page.paragraph(
      summary.wild_rows > 0
          ? "These rows lie far from what the others predict for them, so they count for little."
          : "These rows lie far from what the others predict for them, and widen the band. If they "
            "are faults, remove them or give them large error bars.");
  Table table = {{}};
  for (const Input& input : model.schema.x) table[0].push_back(input.name);
  table[0].insert(table[0].end(), {model.schema.y, "Sds from its prediction"});
  for (const TrainingSummary::Outlier& row : summary.outliers) {
    std::vector<std::string>& cells = table.emplace_back();
    for (size_t a = 0; a < model.schema.x.size(); ++a)
      cells.push_back(a == 0 ? place_in_words(row.x.at(a), model)
                             : format_input(row.x.at(a), model.schema.x[a]));
    cells.insert(cells.end(), {fmt::format("{:.10g}", row.y), tenths(row.sds)});
  }
  page.table(table);
}

std::string verdict(const Ensemble& model) {
  const SdProfile sd = sd_profile(model);
  const auto range = [](const Tensor& values) {
    const std::string low = fmt::format("{:.3g}", number(values.min()));
    const std::string high = fmt::format("{:.3g}", number(values.max()));
    return low == high ? "is " + low : fmt::format("runs from {} to {}", low, high);
  };
  const std::string sizes =
      fmt::format("Across the data, the signal's sd in {} {}, and the noise's {}.",
                  transformed_name(model), range(sd.signal), range(sd.noise));
  const TrainingSummary& summary = model.record.summary;
  if (summary.stationarity) {
    const double evidence = summary.stationarity->log_bayes_factor;
    return fmt::format(
        "{} The log Bayes factor for a spectrum that changes, over one that does not, is {:.1f}. "
        "{}",
        evidence > kStrongEvidence ? "Yes."
        : evidence > 1             ? "Perhaps."
                                   : "The data do not show it.",
        evidence, sizes);
  }
  if (summary.candidates.size() < 2 || !summary.validation ||
      std::ranges::none_of(summary.candidates, &TrainingSummary::Candidate::is_stationary))
    return "This model was not compared with a stationary one, so the figures show only what it "
           "learned. " +
           sizes;
  double best_stationary = std::numeric_limits<double>::infinity();
  double other_weight = 0;
  for (const TrainingSummary::Candidate& candidate : summary.candidates) {
    if (!candidate.is_stationary) other_weight += candidate.weight;
    if (candidate.is_stationary && candidate.validation)
      best_stationary = std::min(best_stationary, candidate.validation->standardised_nlpd);
  }
  const double gain = (best_stationary - summary.validation->standardised_nlpd) *
                      static_cast<double>(summary.validation->rows);
  const char* answer = gain > 10 && other_weight > 0.5   ? "Yes."
                       : gain > 3 && other_weight > 0.25 ? "Perhaps."
                                                         : "The data do not show it.";
  return fmt::format(
      "{} Nonstationary candidates hold {} of the weight. On held-out blocks, the model's total "
      "log density is {:.1f} {} that of the best stationary kernel. {}",
      answer, percent(other_weight), std::abs(gain), gain > 0 ? "above" : "below", sizes);
}

/// The sd of a period, in its own terms.
std::string period_doubt(const TrainingSummary::Period& one) {
  if (!one.period_sd) return "";
  if (*one.period_sd == 0) return "exact";
  return one.days ? in_words(*one.period_sd) : fmt::format("{:.2g}", *one.period_sd);
}

void add_findings(Page& page, const Ensemble& model) {
  const TrainingSummary& summary = model.record.summary;
  page.heading("What it is made of");
  page.paragraph(noise_and_transform(model));
  if (summary.trend && !model.observed_spectrum)
    page.paragraph(fmt::format("Over all the data, the trend's rate is {:.3g} ± {:.2g} per {}.",
                               summary.trend->rate, summary.trend->rate_sd, summary.trend->per));
  const auto add = [&](const Table& table) {
    if (table.size() > 1) page.table(table);
  };
  Table periods = {
      {"Period", "Give or take", "Typical swing", "Log evidence", "Its phase holds for"}};
  for (const TrainingSummary::Period& one : summary.periods) {
    if (is_shown(one, summary))
      periods.push_back(
          {period_in_words(one), period_doubt(one), figure_of(one.sd), tenths(one.evidence),
           one.coherence_length ? figure_of(*one.coherence_length / one.period) + " cycles" : ""});
  }
  Table jumps = {{"Jump at", "Size", "Give or take", "Share that stays"}};
  for (const TrainingSummary::Jump& one : summary.jumps)
    jumps.push_back({place_in_words(one.place, model), figure_of(one.size), figure_of(one.sd),
                     percent(std::clamp(one.lasting.value_or(1), 0.0, 1.0))});
  Table effects = {{"Effect of", "Whole size", "Give or take", "For each unit", "It acts"}};
  for (const TrainingSummary::Coefficient& one : summary.effects) {
    if (!is_shown(one, summary)) continue;
    const double sd = one.size_sd.value_or(one.sd);
    const bool has_slope = one.forms.empty() && std::ranges::count(model.schema.covariates,
                                                                   one.name, &Covariate::name) > 0;
    effects.push_back({one.name, size_in_words(one),
                       one.percent && one.size != 0
                           ? fmt::format("{:.2g} %", std::abs(*one.percent * sd / one.size.value()))
                           : fmt::format("{:.3g}", sd),
                       has_slope ? fmt::format("{:.3g} ± {:.2g}", one.effect, one.sd) : "",
                       fmt::format("{}", fmt::join(one.forms, "; "))});
  }
  Table parts = {{"Matérn part over", "Smoothness ν", "Sd", "Lengthscales", "Longest and shortest",
                  "Angle of the longest", "Cycles per unit"}};
  for (const TrainingSummary::FieldPart& one : summary.stationary_parts) {
    std::vector<std::string> inputs;
    for (const int64_t input : one.inputs) inputs.push_back(model.schema.x.at(input - 1).name);
    const auto all_of = [](const std::vector<double>& values) {
      return fmt::format("{:.4g}", fmt::join(values, ", "));
    };
    parts.push_back({fmt::format("{}", fmt::join(inputs, ", ")), figure_of(one.nu),
                     figure_of(one.sd), all_of(one.lengthscales),
                     all_of(one.principal_lengthscales), one.angle ? tenths(one.angle) + "°" : "",
                     all_of(one.cycles_per_unit)});
  }
  for (const Table* table : {&periods, &jumps, &effects, &parts}) add(*table);
  add_outliers(page, model);
}

void add_verdict(Page& page, const Ensemble& model) {
  page.heading("Is the process nonstationary, and how?");
  page.paragraph(verdict(model));
}

Makers spectrum_makers(const Ensemble& model) {
  const auto over_time = [&model] {
    const Tensor x = span_points(model, has_learned_spectrogram(model) ? 200 : 48);
    return spectrogram_figure(
        model, model.scaling.points_to_user(x),
        in_user_units(spectrogram_of(model, x, shown_bandwidth(model)), model));
  };
  const auto mean = [&model] {
    // A band would take longer than the rest of the report.
    const SpectrumOptions options{.level = std::nullopt};
    return mean_spectrum_figure(model, model.psd(options), 0);
  };
  return {over_time, mean};
}

/// `first` are the figures of the spectrum that have not been shown yet.
void add_spectrum(Page& page, const Ensemble& model, Makers first) {
  add_verdict(page, model);
  first.insert(first.end(), {[&] { return sd_figure(model); }, [&] { return kernel_figure(model); },
                             [&] { return density_figure(model); }});
  page.figures(first);
}

void add_curves(Page& page, const Fit& fit) {
  Makers first = {[&] { return population_figure(fit); }};
  if (fit.schema().covariates.empty()) first.emplace_back([&] { return curves_figure(fit); });
  page.figures(first);
  add_findings(page, fit.ensemble());
  add_spectrum(page, fit.ensemble(), spectrum_makers(fit.ensemble()));
}

void add_series(Page& page, const Fit& fit) {
  const Ensemble& model = fit.ensemble();
  // It leads with what the data are for: the forecast of a dated series, or a signal's spectrum.
  const bool is_dated = model.schema.x[0].is_date && model.cadence.step >= 1;
  const bool is_signal = !is_dated && (changing_weight(model) > 0 || model.observed_spectrum);
  Makers first = is_signal ? spectrum_makers(model) : Makers();
  first.emplace_back([&] { return fit_figure(fit); });
  if (model.reach() > model.x_max + std::max((model.x_max - model.x_min) / 5, 2 * model.spacing))
    first.emplace(is_dated ? first.begin() : first.end(), [&] { return forecast_figure(fit); });
  page.figures(first);
  add_findings(page, model);
  if (model.members[0].own_kernel() || !model.members[0].mean.terms.empty())
    page.show(part_figures(fit));
  // A changing spectrum's residuals are its noise, which a clean record lacks.
  if (changing_weight(model) == 0) {
    page.heading("What is left over");
    page.show(residual_figures(fit));
  }
  add_spectrum(page, model, is_signal ? Makers() : spectrum_makers(model));
  if (changing_weight(model) == 0) return;
  page.heading("Does a draw look like the record?");
  page.show(draw_figures(fit));
}

void add_recording(Page& page, const Fit& fit) {
  constexpr int64_t kTimes = 120;
  const SpectrumOptions options{.level = std::nullopt};
  const Tensor x = user_span(fit.model(), kTimes);
  Figure figure =
      spectrogram_figure(fit.model(), x, fit.spectrogram_band(points(to_vector(x)), options));
  figure.is_wide = true;
  page.show({figure, mean_spectrum_figure(fit.model(), fit.psd(options), 0)});
}

void add_field(Page& page, const Fit& fit) {
  const FieldMaps maps(fit);
  Makers first = {[&] { return maps.mean(); }, [&] { return maps.sd(); },
                  [&] { return maps.residuals(); }};
  if (const std::optional<Figure> errors = maps.held_out_errors())
    first.emplace_back([figure = *errors] { return figure; });
  page.figures(first);
  add_findings(page, fit.ensemble());
  add_verdict(page, fit.ensemble());
  page.figures({[&] { return maps.signal_sd(); }, [&] { return maps.noise_sd(); }});
  add_surface(page, fit);
}

void add_trials(Page& page, const Model& model) {
  const TrainingSummary& summary = model.record.summary;
  page.heading("What was tried, and how far to trust it");
  page.paragraph(fmt::format("This is the model \"{}\", trained by loeve {}.", summary.model,
                             model.config.value("version", kVersion)));
  if (summary.test) add_test_figures(page, *summary.test);
}

void add_one_output(Page& page, const Fit& fit) {
  const Ensemble& model = fit.ensemble();
  (model.is_field() ? add_field : model.has_curves() ? add_curves : add_series)(page, fit);
  add_trials(page, model);
  add_candidates(page, model.record.summary, model.is_series());
  Makers last = {[&] { return calibration_figure(fit); }};
  if (model.record.history.size(0) > 0) last.emplace_back([&] { return loss_figure(model); });
  page.figures(last);
}

/// The entries of a section of the config that are not empty.
std::string section_text(const Json& section) {
  std::vector<std::string> entries;
  for (const auto& [name, entry] : section.items()) {
    const bool is_unset = entry.is_string() ? entry.get<std::string>().empty() : entry.empty();
    if (!is_unset) entries.push_back(fmt::format("{} = {}", name, to_text(entry)));
  }
  return fmt::format("{}", fmt::join(entries, ", "));
}

}  // namespace

void write_report(const Fit& fit, const std::filesystem::path& file, Monitor& monitor) {
  const TensorThreads threads(TensorThreads::kOne);
  const Model& model = fit.model();
  const MultiOutput* several = MultiOutput::in(model);
  std::vector<std::string> inputs;
  for (const Input& input : model.schema.x) inputs.push_back(input.name);
  Page page(fmt::format(
      "{} against {}",
      several != nullptr ? fmt::format("{} channels", several->channels.size()) : model.schema.y,
      fmt::join(inputs, " and ")));
  const Findings findings = findings_of(model);
  page.paragraph(fmt::format("{} {} {}", findings.found, findings.accuracy, findings.doubts));
  if (several != nullptr) {
    add_channels(page, *several);
    add_trials(page, model);
  } else if (model.record.summary.pieces > 0) {
    add_recording(page, fit);
    add_trials(page, model);
  } else {
    add_one_output(page, fit);
  }
  page.paragraph(
      "This report and the model both hold rows of your data, so share them as you would share the "
      "data.");
  Table settings = {{"Key", "Value"}};
  for (const auto& [key, value] : model.config.items())
    settings.push_back({key, value.is_object() ? section_text(value) : to_text(value)});
  page.folded_table("Settings", settings);

  write_file(file, page.html());
  if (!page.failures().empty())
    monitor.warn(fmt::format(
        "the report lacks {} figures: {}; the model is whole, and `loeve report` draws them again",
        page.failures().size(), page.failures()[0]));
}

}  // namespace loeve
