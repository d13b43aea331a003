#include "workflow/drawing/page.hpp"

#include "data/calendar/dates.hpp"
#include "support/support.hpp"
#include "workflow/drawing/ruler.hpp"

namespace loeve {

TEST(Page, AUsersTextStaysText) {
  const Scratch folder;
  const std::string text = "<b>'\"`touch " + (folder / "made") + "`\n@x_1";
  Page page(text);
  page.table({{text}});
  page.figures({[&] {
    return Figure{
        text, text, {text}, {text}, {{Trace::Style::kLine, text, colour::kBlue, {0, 1}, {0, 1}}}};
  }});
  EXPECT_TRUE(page.failures().empty());
  EXPECT_THAT(page.html(),
              AllOf(Not(HasSubstr("<b>'")), HasSubstr(">&#60;b&#62;&#39;&#34;`touch")));
  EXPECT_FALSE(fs::exists(folder / "made"));
}

TEST(Page, AMillionRowsMakeASmallFigureThatKeepsASpike) {
  Random random{0};
  const std::vector<double> x = to_vector(even(0, 1, 1'000'000));
  std::vector<double> y = to_vector(normals(random, {1'000'000}));
  y[500'000] = 100;
  const std::string svg =
      draw_svg(Figure{.traces = {{Trace::Style::kLine, "", colour::kBlue, x, y},
                                 {Trace::Style::kPoints, "", colour::kGrey, x, y},
                                 {Trace::Style::kBand, "", colour::kBlue, x, y, y}}},
               kWidePicture);
  EXPECT_LT(svg.size(), 200'000);
  EXPECT_THAT(svg, HasSubstr(">100<"));
}

TEST(Page, TicksAreRoundNumbersAndDates) {
  const auto labels = [](const Axis& axis) {
    Ruler ruler(axis, {});
    ruler.lay(0, 300);
    std::vector<std::string> all;
    for (const Ruler::Tick& tick : ruler.ticks(70)) all.push_back(tick.label);
    return all;
  };
  EXPECT_THAT(labels({.range = std::array{1364.9, 1366.1}}),
              ElementsAre("1365.0", "1365.5", "1366.0"));
  EXPECT_THAT(labels({.is_log = true, .range = std::array{0.5, 2e3}}),
              ElementsAre("1", "10", "100", "1000"));
  EXPECT_THAT(labels({.is_date = true, .range = std::array{0.0, 350 * kDay}}),
              ElementsAre("1970-01", "1970-04", "1970-07", "1970-10"));
  EXPECT_THAT(labels({.is_date = true, .range = std::array{1.0, kDay}}),
              ElementsAre("06:00", "12:00", "18:00", "Fri 02 Jan"));
  EXPECT_FALSE(labels({.range = std::array{5.0, 5.0}}).empty());
}

TEST(Page, AFigureThatFailsBecomesANote) {
  Page page("title");
  page.figures({[]() -> Figure { throw std::runtime_error("no ink"); }});
  EXPECT_THAT(page.failures(), ElementsAre("no ink"));
  EXPECT_THAT(page.html(), HasSubstr("no ink"));
}

}  // namespace loeve
