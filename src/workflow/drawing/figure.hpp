#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace loeve {

/// Okabe and Ito's colours, which stay apart under colour blindness.
namespace colour {
inline constexpr const char* kBlue = "#0072B2";
inline constexpr const char* kRed = "#D55E00";
inline constexpr const char* kGreen = "#009E73";
inline constexpr const char* kGrey = "#555555";
inline constexpr const char* kLightGrey = "#BBBBBB";
inline constexpr std::array<const char*, 8> kCycle = {kBlue,     kRed,      kGreen,    "#CC79A7",
                                                      "#E69F00", "#56B4E9", "#000000", "#999999"};
}  // namespace colour

enum class Shading {
  kFromZero,
  kSigned,
  kSpan,  ///< From the least value to the greatest.
};

struct Trace {
  enum class Style {
    kLine,
    kThinLine,
    kDashed,
    kPoints,
    kLinePoints,
    kBand,
    kShadedPoints,
    kRings,
    kStems
  };
  Style style;
  std::string label;
  const char* colour;
  std::vector<double> x;
  std::vector<double> y;      ///< A NaN breaks a line.
  std::vector<double> upper;  ///< A band's top, or the values that shade points.
  Shading shading = Shading::kSigned;
};

struct HeatMap {
  std::vector<double> x;  ///< Evenly spaced and ascending, as is `y`.
  std::vector<double> y;
  std::vector<double> values;  ///< A row for each y.
  Shading shading = Shading::kFromZero;
};

struct Axis {
  std::string label;
  bool is_date = false;
  bool is_log = false;
  std::optional<std::array<double, 2>> range;
  double utc_offset = 0;  ///< Of the clock by which dates are labelled.
};

struct Figure {
  std::string title;
  std::string caption;
  Axis x;
  Axis y;
  std::vector<Trace> traces;
  std::optional<HeatMap> map;
  bool is_wide = false;
};

/// Widths in pixels. Text keeps its size at each, and is still readable when a narrow picture is
/// shrunk to fit a screen of 400.
inline constexpr int kNarrowPicture = 440;
inline constexpr int kWidePicture = 1040;

/// One figure as an SVG picture, without its title. Its size does not grow with the rows.
std::string draw_svg(const Figure& figure, int width);

/// Figures in a grid of `columns`, as a file. Titles are drawn only where there are several.
std::string draw_svg(const std::vector<Figure>& panels, size_t columns = 1);

}  // namespace loeve
