#include <fmt/format.h>

#include "core/files.hpp"
#include "core/parallel.hpp"
#include "loeve/core/version.hpp"
#include "loeve/storage/storage.hpp"
#include "report/page.hpp"
#include "storage/fit_figures.hpp"

namespace loeve {
namespace {

using Table = std::vector<std::vector<std::string>>;

std::string figure_of(const Json& value) {
  return value.is_number() ? fmt::format("{:.4g}", value.get<double>()) : "";
}

std::string percent(const Json& share) {
  return share.is_number() ? fmt::format("{:.0f} %", 100 * share.get<double>()) : "";
}

void add_test_figures(Page& page, const Json& test) {
  page.paragraph(fmt::format("On {} held-out points, the 95 % band covers {}.",
                             test.at("rows").get<int64_t>(), percent(test.at("coverage"))));
  Table table = {{"", "NLPD per point", "Joint NLPD", "MAE", "RMSE"},
                 {"In the data's units"},
                 {"Standardised"}};
  for (const char* key : {"nlpd", "joint_nlpd", "mae", "rmse"}) {
    table[1].push_back(figure_of(test.at(key)));
    table[2].push_back(figure_of(test.at("standardised").at(key)));
  }
  page.table(table);
}

void add_candidates(Page& page, const Json& summary) {
  Table table = {{"Candidate", "Weight", "Validation NLPD", "95 % band covers",
                  "Log marginal likelihood", "Log prior"}};
  for (const Json& candidate : summary.at("candidates")) {
    const Json validation = candidate.value("validation", Json::object());
    const std::string name = candidate.at("name");
    if (candidate.contains("dropped")) {
      page.paragraph(
          fmt::format("The {} was dropped: {}.", name, candidate["dropped"].get<std::string>()));
      continue;
    }
    table.push_back({name, percent(candidate.at("weight")),
                     figure_of(validation.value("standardised_nlpd", Json())),
                     percent(validation.value("coverage", Json())),
                     fmt::format("{:.1f}", candidate.value("log_marginal_likelihood", 0.0)),
                     fmt::format("{:.1f}", candidate.value("log_prior", 0.0))});
  }
  if (summary.contains("validation")) {
    const Json& validation = summary["validation"];
    table.push_back({"The weighted average", "", figure_of(validation.at("standardised_nlpd")),
                     percent(validation.at("coverage")), "", ""});
    page.paragraph(
        "Validation predicts blocks held out of the training data. Its NLPD is per point, in "
        "standardised units; lower is better.");
  }
  page.table(table);
}

std::string verdict(const FitState& state) {
  const SdProfile sd = sd_profile(state);
  const std::string sizes = fmt::format(
      "Along x, the signal's sd runs from {:.3g} to {:.3g}, and the noise's from {:.3g} to {:.3g}.",
      number(sd.signal.min()), number(sd.signal.max()), number(sd.noise.min()),
      number(sd.noise.max()));
  const Json& summary = state.record.summary;
  if (summary.at("candidates").size() < 2)
    return "This model was not compared with others, so the figures show only what it learned. " +
           sizes;
  double best_stationary = std::numeric_limits<double>::infinity();
  double other_weight = 0;
  for (const Json& candidate : summary["candidates"]) {
    const std::string name = candidate.at("name");
    if (name != "matern" && !name.starts_with("stationary")) {
      other_weight += candidate.value("weight", 0.0);
    } else if (candidate.contains("validation")) {
      best_stationary =
          std::min(best_stationary, candidate["validation"].at("standardised_nlpd").get<double>());
    }
  }
  const Json& validation = summary.at("validation");
  const double gain = (best_stationary - validation.value("standardised_nlpd", 0.0)) *
                      validation.value("rows", 0.0);
  const char* answer = gain > 10 && other_weight > 0.5   ? "Yes."
                       : gain > 3 && other_weight > 0.25 ? "Perhaps."
                                                         : "The data do not show it.";
  return fmt::format(
      "{} Nonstationary candidates hold {} of the weight. On held-out blocks, the model's total "
      "log "
      "density is {:.1f} {} that of the best stationary kernel. {}",
      answer, percent(other_weight), std::abs(gain), gain > 0 ? "above" : "below", sizes);
}

void add_periods(Page& page, const FitState& state) {
  const LengthUnit unit = length_unit(state);
  const std::string in = state.schema.x[0].is_date ? ", " + unit.name + "s" : "";
  Table table = {{"Period" + in, "Its sd", "Its phase holds for" + in}};
  for (const Json& period : state.record.summary.at("periods")) {
    table.push_back({figure_of(period.value("period", 0.0) / unit.size), figure_of(period.at("sd")),
                     period.contains("coherence_length")
                         ? figure_of(period.value("coherence_length", 0.0) / unit.size)
                         : ""});
  }
  table.size() > 1 ? page.table(table) : page.paragraph("No period stands out.");
}

}  // namespace

void write_report(const Fit& fit, const std::filesystem::path& file, Monitor& monitor) {
  const TensorThreads threads(TensorThreads::kOne);
  const FitState& state = fit.state();
  const Json& summary = state.record.summary;
  const auto of_fit = [&](Figure (*make)(const Fit&)) {
    return [&fit, make] { return make(fit); };
  };
  const auto of_state = [&](Figure (*make)(const FitState&)) {
    return [&state, make] { return make(state); };
  };

  Page page(fmt::format("{} against {}", state.schema.y, state.schema.x[0].name));
  page.paragraph(fmt::format(
      "The model \"{}\", trained by loeve {} on {} rows{}.", summary.value("model", ""),
      state.config.value("version", kVersion), summary.value("rows", int64_t{0}),
      state.has_curves() ? fmt::format(" of {} curves", summary.value("curves", 0)) : ""));
  std::vector<std::function<Figure()>> first = {of_fit(fit_figure)};
  if (state.has_curves()) first.emplace_back(of_fit(curves_figure));
  page.figures(first);
  if (summary.contains("test")) add_test_figures(page, summary["test"]);

  page.heading("Is the process nonstationary, and how?");
  page.paragraph(verdict(state));
  add_periods(page, state);
  page.figures({of_state(sd_figure), of_state(local_spectrum_figure), of_state(kernel_figure),
                of_state(density_figure)});

  page.heading("What was tried, and how far to trust it");
  add_candidates(page, summary);
  page.figures({of_fit(calibration_figure), of_state(loss_figure)});

  page.heading("Settings");
  Table settings = {{"Key", "Value"}};
  for (const auto& [key, value] : state.config.items()) settings.push_back({key, to_text(value)});
  page.table(settings);
  write_file(file, page.html());
  if (!page.failures().empty()) {
    monitor.warn(fmt::format(
        "the report lacks {} figures: {}; the model is whole, and `loeve report` draws them again",
        page.failures().size(), page.failures()[0]));
  }
}

}  // namespace loeve
