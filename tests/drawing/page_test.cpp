#include "drawing/page.hpp"

#include "support/support.hpp"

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
              AllOf(Not(HasSubstr("<b>'")), HasSubstr("<text>&#60;b&#62;&#39;&#34;`touch")));
  EXPECT_FALSE(fs::exists(folder / "made"));
}

TEST(Page, AFigureThatFailsBecomesANote) {
  Page page("title");
  page.figures({[]() -> Figure { throw std::runtime_error("no ink"); }});
  EXPECT_THAT(page.failures(), ElementsAre("no ink"));
  EXPECT_THAT(page.html(), HasSubstr("no ink"));
}

}  // namespace loeve
