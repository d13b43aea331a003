#include <fmt/ranges.h>

#include "core/files.hpp"
#include "core/parallel.hpp"
#include "data/dates.hpp"
#include "drawing/page.hpp"
#include "loeve/core/version.hpp"
#include "loeve/storage/storage.hpp"
#include "report/field_figures.hpp"

namespace loeve {
namespace {

using Table = std::vector<std::vector<std::string>>;

std::string figure_of(const Json& value) {
  return value.is_number() ? fmt::format("{:.4g}", value.get<double>()) : "";
}

std::string tenths(const Json& value) {
  return value.is_number() ? fmt::format("{:.1f}", value.get<double>()) : "";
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
      page.paragraph(fmt::format("The candidate \"{}\" was dropped: {}.", name,
                                 candidate["dropped"].get<std::string>()));
      continue;
    }
    table.push_back({name, percent(candidate.at("weight")),
                     figure_of(validation.value("standardised_nlpd", Json())),
                     percent(validation.value("coverage", Json())),
                     tenths(candidate.at("log_marginal_likelihood")),
                     tenths(candidate.at("log_prior"))});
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

void add_outliers(Page& page, const FitState& state) {
  const Json outliers = state.record.summary.value("outliers", Json::array());
  if (outliers.empty()) return;
  page.paragraph(
      "These rows lie far from what the others predict for them. The noise is Gaussian, so they "
      "widen the band. If they are faults, remove them or give them large error bars.");
  Table table = {{}};
  for (const Input& input : state.schema.x) table[0].push_back(input.name);
  table[0].insert(table[0].end(), {state.schema.y, "Sds from its prediction"});
  for (const Json& row : outliers) {
    std::vector<std::string>& cells = table.emplace_back();
    for (size_t a = 0; a < state.schema.x.size(); ++a) {
      const double x = row.at("x").at(a);
      cells.push_back(state.schema.x[a].is_date ? format_input(std::round(x), state.schema.x[a])
                                                : fmt::format("{:.10g}", x));
    }
    cells.insert(cells.end(), {fmt::format("{:.10g}", row.value("y", 0.0)), tenths(row.at("sds"))});
  }
  page.table(table);
}

std::string verdict(const FitState& state) {
  const SdProfile sd = sd_profile(state);
  const auto range = [](const Tensor& values) {
    return fmt::format("from {} to {}", figure_of(number(values.min())),
                       figure_of(number(values.max())));
  };
  const std::string sizes =
      fmt::format("Across the data, the signal's sd runs {}, and the noise's {}.", range(sd.signal),
                  range(sd.noise));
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

void add_parts(Page& page, const FitState& state) {
  if (!state.record.summary.contains("stationary_parts")) return;
  page.paragraph(
      "The best stationary kernel is the sum of these Matérn parts. Sums over different inputs "
      "multiply.");
  Table table = {{"Inputs", "Smoothness ν", "Sd", "Lengthscales", "Cycles per unit"}};
  for (const Json& part : state.record.summary["stationary_parts"]) {
    const auto listed = [&](const char* key, const auto& text_of) {
      std::vector<std::string> texts;
      for (const Json& value : part.value(key, Json::array())) texts.push_back(text_of(value));
      return fmt::format("{}", fmt::join(texts, ", "));
    };
    table.push_back(
        {listed("inputs", [&](size_t input) { return state.schema.x.at(input - 1).name; }),
         figure_of(part.at("nu")), figure_of(part.at("sd")), listed("lengthscales", figure_of),
         listed("cycles_per_unit", figure_of)});
  }
  page.table(table);
}

void add_tests_and_verdict(Page& page, const FitState& state) {
  if (state.record.summary.contains("test")) add_test_figures(page, state.record.summary["test"]);
  page.heading("Is the process nonstationary, and how?");
  page.paragraph(verdict(state));
}

void add_series(Page& page, const Fit& fit) {
  const FitState& state = fit.state();
  std::vector<std::function<Figure()>> first = {[&] { return fit_figure(fit); }};
  if (state.has_curves()) first.emplace_back([&] { return curves_figure(fit); });
  page.figures(first);
  add_tests_and_verdict(page, state);
  add_periods(page, state);
  page.figures({[&] { return sd_figure(state); }, [&] { return local_spectrum_figure(state); },
                [&] { return kernel_figure(state); }, [&] { return density_figure(state); }});
}

void add_field(Page& page, const Fit& fit) {
  const FieldMaps maps(fit);
  std::vector<std::function<Figure()>> first = {
      [&] { return maps.mean(); }, [&] { return maps.sd(); }, [&] { return maps.residuals(); }};
  if (const std::optional<Figure> errors = maps.held_out_errors())
    first.emplace_back([figure = *errors] { return figure; });
  page.figures(first);
  add_tests_and_verdict(page, fit.state());
  add_parts(page, fit.state());
  page.figures({[&] { return maps.signal_sd(); }, [&] { return maps.noise_sd(); }});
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

void add_settings(Page& page, const Json& config) {
  page.heading("Settings");
  Table table = {{"Key", "Value"}};
  for (const auto& [key, value] : config.items())
    table.push_back({key, value.is_object() ? section_text(value) : to_text(value)});
  page.table(table);
}

}  // namespace

void write_report(const Fit& fit, const std::filesystem::path& file, Monitor& monitor) {
  const TensorThreads threads(TensorThreads::kOne);
  const FitState& state = fit.state();
  const Json& summary = state.record.summary;
  std::vector<std::string> inputs;
  for (const Input& input : state.schema.x) inputs.push_back(input.name);
  Page page(fmt::format("{} against {}", state.schema.y, fmt::join(inputs, " and ")));
  page.paragraph(fmt::format(
      "The model \"{}\", trained by loeve {} on {} rows{}.", summary.value("model", ""),
      state.config.value("version", kVersion), summary.value("rows", int64_t{0}),
      state.has_curves() ? fmt::format(" of {} curves", summary.value("curves", 0)) : ""));
  state.is_field() ? add_field(page, fit) : add_series(page, fit);

  page.heading("What was tried, and how far to trust it");
  add_candidates(page, summary);
  add_outliers(page, state);
  page.figures({[&] { return calibration_figure(fit); }, [&] { return loss_figure(state); }});

  add_settings(page, state.config);
  write_file(file, page.html());
  if (!page.failures().empty()) {
    monitor.warn(fmt::format(
        "the report lacks {} figures: {}; the model is whole, and `loeve report` draws them again",
        page.failures().size(), page.failures()[0]));
  }
}

}  // namespace loeve
