#include "workflow/drawing/figure.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include "core/text.hpp"
#include "workflow/drawing/marks.hpp"

namespace loeve {
namespace {

// In pixels.
constexpr double kLetterWidth = 7.4;  ///< A little over the mean, in a sans-serif font of 13.
constexpr double kLineHeight = 18;
constexpr double kSampleWidth = 22;
constexpr double kBarWidth = 12;
/// A file's picture is shown at any size, so it is not made as wide as a page's.
constexpr int kWideFile = 560;

bool opens_letter(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0U) != 0x80U;
}

double width_of(const std::string& text) {
  return kLetterWidth * static_cast<double>(std::ranges::count_if(text, opens_letter));
}

std::string shortened(std::string text, double room) {
  if (width_of(text) <= room) return text;
  while (!text.empty() && width_of(text) + kLetterWidth > room)
    text.erase(std::ranges::find_if(text.rbegin(), text.rend() - 1, opens_letter).base() - 1,
               text.end());
  return text + "…";
}

std::string label(double x, double y, const std::string& text, const char* anchor,
                  std::string_view more = "") {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}"{}>{}</text>)", x, y, anchor,
                     more, html_escaped(text));
}

double widest(const std::vector<Ruler::Tick>& ticks) {
  double width = 0;
  for (const Ruler::Tick& tick : ticks) width = std::max(width, width_of(tick.label));
  return width;
}

int height_for(int width) {
  return width > kNarrowPicture ? std::max(300, width / 3) : 340;
}

Ruler ruler_of(Axis axis, const Figure& figure, bool is_x) {
  std::vector<const std::vector<double>*> values;
  for (const Trace& trace : figure.traces) {
    values.push_back(is_x ? &trace.x : &trace.y);
    if (!is_x && trace.style == Trace::Style::kBand) values.push_back(&trace.upper);
  }
  if (figure.map)
    axis.range = {(is_x ? figure.map->x : figure.map->y).front(),
                  (is_x ? figure.map->x : figure.map->y).back()};
  return {axis, values};
}

std::optional<Palette> palette_of(const Figure& figure) {
  if (figure.map) return Palette(figure.map->values, figure.map->shading);
  const auto shaded = std::ranges::find(figure.traces, Trace::Style::kShadedPoints, &Trace::style);
  if (shaded == figure.traces.end()) return std::nullopt;
  return Palette(shaded->upper, shaded->shading);
}

std::string image(double left, double top, double width, double height,
                  const std::string& picture) {
  return fmt::format(
      R"(<image x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" preserveAspectRatio="none" href="{}"/>)",
      left, top, width, height, picture);
}

/// Lays a figure out from the outside in: each part takes its room from an edge of the plot.
class Panel {
 public:
  Panel(const Figure& figure, int width, bool with_title)
      : figure_(figure),
        palette_(palette_of(figure)),
        x_(ruler_of(figure.x, figure, true)),
        y_(ruler_of(figure.y, figure, false)),
        width_(width),
        right_(width - 14),
        bottom_(height_for(width) - 2 * kLineHeight - 6) {
    if (with_title) {
      text_ += label(width_ / 2, top_ + 10, shortened(figure.title, width_ * 0.9), "middle",
                     R"( font-weight="bold")");
      top_ += kLineHeight + 2;
    }
    add_legend();
    if (palette_) add_colour_bar(*palette_);
    add_y_axis();
    add_x_axis();
  }

  std::string svg() const {
    std::string plot;
    if (figure_.map && palette_) {
      // The ends of each axis are the middles of the outer cells.
      const HeatMap& map = *figure_.map;
      const double across = (right_ - left_) / std::max(static_cast<double>(map.x.size()) - 1, 1.0);
      const double down = (bottom_ - top_) / std::max(static_cast<double>(map.y.size()) - 1, 1.0);
      plot = image(left_ - across / 2, top_ - down / 2, right_ - left_ + across,
                   bottom_ - top_ + down, palette_->picture(map.values, map.x.size()));
    }
    for (const Trace& trace : figure_.traces)
      plot += marks_of(trace, x_, y_, palette_ ? &*palette_ : nullptr);
    // A nested picture cuts off what lies outside it.
    return fmt::format(
        R"(<g fill="none" stroke-linecap="round" stroke-linejoin="round"><path d="{0}" stroke="#EEE"/>)"
        R"(<svg x="{1:.1f}" y="{2:.1f}" width="{3:.1f}" height="{4:.1f}" viewBox="{1:.1f} {2:.1f} {3:.1f} {4:.1f}">{5}</svg>)"
        R"(<path d="M{1:.1f} {2:.1f}v{4:.1f}h{3:.1f}{6}" stroke="#666"/>{7}</g>{8})",
        grid_, left_, top_, right_ - left_, bottom_ - top_, plot, ticks_, keys_, text_);
  }

 private:
  void add_legend() {
    double left = width_;
    for (const Trace& trace : figure_.traces) {
      if (trace.label.empty() || trace.x.empty()) continue;
      const std::string text = shortened(trace.label, width_ - 2 * kSampleWidth);
      if (left + kSampleWidth + width_of(text) > width_) {
        left = 8;
        top_ += kLineHeight;
      }
      // The sample is a small trace of the same style.
      Ruler across({.range = std::array{0.0, 1.0}}, {});
      Ruler down = across;
      across.lay(left, left + kSampleWidth - 6);
      down.lay(top_ - 7, top_ - 15);
      const bool is_single =
          trace.style == Trace::Style::kPoints || trace.style == Trace::Style::kRings;
      const double level = trace.style == Trace::Style::kBand ? 0 : 0.5;
      keys_ += marks_of({trace.style,
                         "",
                         trace.colour,
                         {is_single ? 0.5 : 0, is_single ? 0.5 : 1},
                         {level, level},
                         {1, 1}},
                        across, down);
      text_ += label(left + kSampleWidth, top_ - 7, text, "start");
      left += kSampleWidth + width_of(text) + 10;
    }
  }

  void add_colour_bar(const Palette& palette) {
    Ruler bar({.range = palette.range()}, {});
    bar.lay(bottom_, top_);
    const std::vector<Ruler::Tick> ticks = bar.ticks(40);
    const double left = width_ - widest(ticks) - kBarWidth - 6;
    std::vector<double> values(64);
    for (size_t i = 0; i < values.size(); ++i)
      values[i] = std::lerp(palette.range()[0], palette.range()[1], static_cast<double>(i) / 63);
    keys_ += image(left, top_, kBarWidth, bottom_ - top_, palette.picture(values, 1));
    for (const Ruler::Tick& tick : ticks)
      text_ += label(left + kBarWidth + 4, bar.pixel(tick.value) + 4, tick.label, "start");
    right_ = left - 10;
  }

  void add_y_axis() {
    y_.lay(bottom_, top_);
    const std::vector<Ruler::Tick> ticks = y_.ticks(34);
    left_ = kLineHeight + widest(ticks) + 10;
    text_ += label(-(top_ + bottom_) / 2, 13, shortened(figure_.y.label, bottom_ + top_ - 10),
                   "middle", R"svg( transform="rotate(-90)")svg");
    for (const Ruler::Tick& tick : ticks) {
      grid_ += fmt::format("M{:.1f} {:.1f}H{:.1f}", left_, y_.pixel(tick.value), right_);
      ticks_ += fmt::format("M{:.1f} {:.1f}h-4", left_, y_.pixel(tick.value));
      text_ += label(left_ - 7, y_.pixel(tick.value) + 4, tick.label, "end");
    }
  }

  void add_x_axis() {
    x_.lay(left_, right_);
    const std::vector<Ruler::Tick> ticks =
        x_.ticks(figure_.x.is_date ? 68 : std::max(widest(x_.ticks(50)) + 14, 45.0));
    for (const Ruler::Tick& tick : ticks) {
      const double half = width_of(tick.label) / 2;
      grid_ += fmt::format("M{:.1f} {:.1f}V{:.1f}", x_.pixel(tick.value), top_, bottom_);
      ticks_ += fmt::format("M{:.1f} {:.1f}v4", x_.pixel(tick.value), bottom_);
      if (x_.pixel(tick.value) + half <= width_)
        text_ += label(x_.pixel(tick.value), bottom_ + kLineHeight, tick.label, "middle");
    }
    text_ += label((left_ + right_) / 2, bottom_ + 2 * kLineHeight,
                   shortened(figure_.x.label, right_ - left_), "middle");
  }

  const Figure& figure_;
  std::optional<Palette> palette_;
  Ruler x_;
  Ruler y_;
  double width_;
  double left_ = 0;
  double right_;
  double top_ = 8;
  double bottom_;
  std::string grid_;
  std::string ticks_;
  std::string keys_;
  std::string text_;
};

std::string picture_of(const std::string& title, size_t width, size_t height,
                       const std::string& body) {
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1}" width="{0}" height="{1}" role="img" aria-label="{2}" )"
      R"(font-family="sans-serif" font-size="13" fill="#222"><rect width="{0}" height="{1}" fill="white"/>{3}</svg>)"
      "\n",
      width, height, html_escaped(title), body);
}

}  // namespace

std::string draw_svg(const Figure& figure, int width) {
  return picture_of(figure.title, width, height_for(width),
                    Panel(figure, width, /*with_title=*/false).svg());
}

std::string draw_svg(const std::vector<Figure>& panels, size_t columns) {
  const int width = panels[0].is_wide ? kWideFile : kNarrowPicture;
  std::string body;
  for (size_t i = 0; i < panels.size(); ++i)
    body += fmt::format(R"svg(<g transform="translate({} {})">{}</g>)svg", i % columns * width,
                        i / columns * height_for(width),
                        Panel(panels[i], width, panels.size() > 1).svg());
  return picture_of(panels[0].title, columns * width,
                    (panels.size() + columns - 1) / columns * height_for(width), body);
}

}  // namespace loeve
