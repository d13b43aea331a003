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
  std::vector<double> upper;  ///< A band's top, or the signed values that shade points.
};

enum class Shading {
  kFromZero,
  kSigned,
  kSpan,  ///< From the least value to the greatest.
};

struct HeatMap {
  std::vector<double> x;  ///< Evenly spaced.
  std::vector<double> y;
  std::vector<double> values;  ///< A row for each y.
  Shading shading = Shading::kFromZero;
};

struct Axis {
  std::string label;
  bool is_date = false;
  bool is_log = false;
  std::optional<std::array<double, 2>> range;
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

/// Draws figures with gnuplot as one SVG, in a grid of `columns`. Titles are drawn only where
/// there are several. Throws if gnuplot is missing or fails.
std::string draw_svg(const std::vector<Figure>& panels, size_t columns = 1);

/// An SVG for each figure, from one run of gnuplot.
std::vector<std::string> draw_each(const std::vector<Figure>& figures);

}  // namespace loeve
