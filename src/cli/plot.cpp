#include "cli/plot.hpp"

#include "core/fail.hpp"
#include "core/text.hpp"
#include "data/dataset.hpp"
#include "workflow/report/answer_figures.hpp"

namespace loeve::cli {
namespace {

constexpr size_t kMostPanels = 12;

Dataset named_rows(const Dataset& data, const std::string& name) {
  Dataset rows = data.series.empty() ? data : SeriesIndex(data).at(name);
  if (std::ranges::count(data.schema.channels, name) > 0) rows.schema.y = name;
  return rows;
}

}  // namespace

Plot::Plot(const Arguments& arguments, RowsOf rows_of)
    : arguments_(arguments), rows_of_(std::move(rows_of)) {}

void Plot::check(const Arguments& arguments) {
  if (!arguments.plot.empty() && !lower(arguments.plot).ends_with(".svg"))
    fail("--plot is {}, but figures are SVG files; end the name with .svg", shown(arguments.plot));
}

void Plot::add(const std::string& name, const jobs::Answer& answer) {
  if (arguments_.plot.empty()) return;
  const Dataset& points = answer.points;
  const std::vector<std::string>& columns = answer.columns.names;
  const auto channels = std::ssize(points.schema.channels);
  if (!points.series.empty()) {
    const SeriesIndex index(points);
    for (size_t i = 0; i < index.names().size(); ++i) {
      if (!index.rows_of(i).empty())
        keep(index.names()[i],
             {index.at(index.names()[i]),
              {columns, answer.columns.values.index_select(0, to_tensor(index.rows_of(i)))}});
    }
  } else if (channels > 0) {
    // A wide table has each channel's value, and then each one's further columns.
    for (int64_t c = 0; c < channels; ++c) {
      const int64_t further = channels + c * (std::ssize(columns) / channels - 1);
      keep(columns[c], {points,
                        {{columns[c], "filled", "lower", "upper"},
                         answer.columns.values.index_select(
                             1, to_tensor(std::array{c, further, further + 1, further + 2}))}});
    }
  } else {
    keep(name, answer);
  }
}

void Plot::keep(const std::string& name, const jobs::Answer& part) {
  const auto known =
      std::ranges::find(panels_, name, [](const auto& panel) { return panel.first; });
  if (known != panels_.end()) {
    jobs::Answer& all = known->second;
    all.points.x.insert(all.points.x.end(), part.points.x.begin(), part.points.x.end());
    all.columns.values = at::cat({all.columns.values, part.columns.values});
  } else if (panels_.size() < kMostPanels) {
    panels_.emplace_back(name, part);
  } else {
    has_more_ = true;
  }
}

void Plot::write(Console& console) const {
  std::vector<Figure> figures;
  for (const auto& [name, answer] : panels_) {
    const Dataset rows = rows_of_(name);
    for (Figure figure :
         answer.scores.is_null()
             ? std::vector{answer_figure(answer.points, answer.columns, rows, arguments_.level)}
             : backtest_figures(answer.scores, rows)) {
      figure.title += figure.title.empty() || name.empty() ? name : ", for " + name;
      figures.push_back(std::move(figure));
    }
  }
  if (figures.empty()) return;
  write_file(arguments_.plot, draw_svg(figures));
  if (has_more_)
    console.warn(fmt::format("{} shows only the first {} series", arguments_.plot, kMostPanels));
}

Plot::RowsOf rows_by_name(const Dataset& data) {
  return [&data](const std::string& name) { return named_rows(data, name); };
}

Plot::RowsOf rows_by_name(const Fit& fit) {
  return [fit](const std::string& name) {
    const std::vector<const Ensemble*> outputs = fit.model().outputs();
    const auto own =
        std::ranges::find(outputs, name, [](const Ensemble* one) { return one->schema.y; });
    return named_rows(rows_of_fit(own == outputs.end() ? *outputs[0] : **own), name);
  };
}

}  // namespace loeve::cli
