#include "workflow/drawing/page.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "core/parallel.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

constexpr const char* kStyle = R"(
body { font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 1060px; margin: 2em auto; padding: 0 1em; }
h1, p, details td + td { overflow-wrap: anywhere; }
.table { overflow-x: auto; }
summary { margin-top: 2em; cursor: pointer; }
h2 { margin-top: 1.8em; border-bottom: 1px solid #ddd; }
table { border-collapse: collapse; margin: 1em 0; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: 0.25em 1.4em 0.25em 0; border-bottom: 1px solid #eee; }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); gap: 1.5em; }
figure { margin: 0; }
figure.wide { grid-column: 1 / -1; }
figure > svg { width: 100%; height: auto; }
figure > svg:last-of-type { max-width: 520px; }
@media (min-width: 801px) { figure.wide > svg:last-of-type { display: none; } }
@media (max-width: 800px) { figure.wide > svg:first-of-type { display: none; } }
figcaption { color: #555; font-size: 0.9em; }
)";

std::string first_line(const std::exception& error) {
  const std::string what = error.what();
  return what.substr(0, what.find('\n'));
}

std::string note_for(const std::string& cause) {
  return fmt::format("<p>A figure could not be drawn: {}.</p>\n", html_escaped(cause));
}

/// A wide figure is drawn twice, and the style shows the picture that suits the screen.
std::string figure_html(const Figure& figure) {
  return fmt::format(
      "<figure{}>{}{}<figcaption><b>{}.</b> {}</figcaption></figure>\n",
      figure.is_wide ? " class=\"wide\"" : "", figure.is_wide ? draw_svg(figure, kWidePicture) : "",
      draw_svg(figure, kNarrowPicture), html_escaped(figure.title), html_escaped(figure.caption));
}

}  // namespace

Page::Page(const std::string& title) : title_(html_escaped(title)) {}

void Page::heading(const std::string& text) {
  body_ += fmt::format("<h2>{}</h2>\n", html_escaped(text));
}

void Page::paragraph(const std::string& text) {
  body_ += fmt::format("<p>{}</p>\n", html_escaped(text));
}

void Page::table(const std::vector<std::vector<std::string>>& rows) {
  body_ += "<div class=\"table\"><table>\n";
  for (size_t i = 0; i < rows.size(); ++i) {
    body_ += "<tr>";
    for (size_t j = 0; j < rows[i].size(); ++j) {
      const auto has_cell = [j](const auto& row) { return j < row.size() && !row[j].empty(); };
      if (rows.size() > 1 && std::none_of(rows.begin() + 1, rows.end(), has_cell)) continue;
      body_ += fmt::format("<{0}>{1}</{0}>", i == 0 ? "th" : "td",
                           rows[i][j].empty() && i > 0 ? "–" : html_escaped(rows[i][j]));
    }
    body_ += "</tr>\n";
  }
  body_ += "</table></div>\n";
}

void Page::folded_table(const std::string& label,
                        const std::vector<std::vector<std::string>>& rows) {
  body_ += fmt::format("<details><summary>{}</summary>\n", html_escaped(label));
  table(rows);
  body_ += "</details>\n";
}

void Page::figures(const std::vector<std::function<Figure()>>& makers) {
  std::vector<std::string> drawn(makers.size());
  std::vector<std::string> errors(makers.size());
  for_each_in_parallel(makers.size(), [&](size_t i) {
    try {
      drawn[i] = figure_html(makers[i]());
    } catch (const std::exception& error) {
      errors[i] = first_line(error);
    }
  });
  body_ += "<div class=\"figures\">\n";
  for (size_t i = 0; i < drawn.size(); ++i)
    body_ += errors[i].empty() ? drawn[i] : note_for(failures_.emplace_back(errors[i]));
  body_ += "</div>\n";
}

void Page::show(const std::vector<Figure>& made) {
  std::vector<std::function<Figure()>> makers;
  makers.reserve(made.size());
  for (const Figure& figure : made) makers.emplace_back([&figure] { return figure; });
  figures(makers);
}

std::string Page::html() const {
  return fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, "
      "initial-scale=1\">\n<title>{0}</title>\n"
      "<style>{1}</style>\n</head>\n<body>\n<h1>{0}</h1>\n{2}</body>\n</html>\n",
      title_, kStyle, body_);
}

}  // namespace loeve
