#include <fmt/format.h>
#include <rapidcheck.h>

#include "data/collector.hpp"
#include "data/readers/table_reader.hpp"
#include "support/support.hpp"

namespace loeve {
namespace {

template <typename Property>
void check_seeded(const Property& property) {
  rc::detail::TestParams parameters;
  parameters.seed = 1;
  parameters.maxSuccess = 400;
  const auto result = rc::detail::checkTestable(property, rc::detail::TestMetadata(), parameters);
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  EXPECT_TRUE(result.template is<rc::detail::SuccessResult>()) << message.str();
}

std::string pick(std::vector<std::string> choices) {
  return *rc::gen::elementOf(std::move(choices));
}

}  // namespace

TEST(DialectProperty, ATableInARandomDialectReadsBack) {
  check_seeded([] {
    const std::string separator = pick({",", ";", "\t", "|", "   ", ", "});
    const std::string end = pick({"", separator}) + pick({"\n", "\r\n", "\r"});
    const std::string quote = pick({"", "\""});
    const bool decimal_comma =
        *rc::gen::arbitrary<bool>() && (separator[0] != ',' || !quote.empty());
    const auto row = [&](const std::string& a, const std::string& b) {
      return quote + a + quote + separator + quote + b + quote + end;
    };
    const auto written = [&](double value) {
      std::string text = fmt::format("{:.4f}", value);
      std::ranges::replace(text, '.', decimal_comma ? ',' : '.');
      return text;
    };
    std::string text = pick({"", "\xEF\xBB\xBF"}) +
                       pick({"", "Survey of the north field\n", "# made by a logger\n\n"});
    if (*rc::gen::arbitrary<bool>()) text += row("time", "level") + pick({"", row("s", "mm")});
    Dataset expected;
    for (int i = *rc::gen::inRange(1, 30); i > 0; --i) {
      expected.x.push_back(*rc::gen::inRange(-9'999'999, 9'999'999) / 16.0);
      expected.y.push_back(*rc::gen::inRange(-9'999'999, 9'999'999) / 16.0);
      text += row(written(expected.x.back()), written(expected.y.back())) + pick({"", "", "", end});
    }
    text += pick({"", "End of the record\n"});
    RC_LOG() << text;
    TableReader reader(bytes_of(text), "table", {});
    const Dataset read = reader.next().at(0);
    RC_ASSERT(read.x == expected.x);
    RC_ASSERT(read.y == expected.y);
  });
}

TEST(DialectProperty, TheFastPathAgreesWithTheSlowOne) {
  check_seeded([] {
    const DataOptions options{.missing = {"-99"}};
    const Layout layout = detect_layout("x,y\n1,2\n", options, "table");
    const RowParser parser(layout, choose_columns(layout, options, {}, "table"), {{0, {}}, {1, {}}},
                           options);
    const std::vector<std::string> cells = {"1",   "2.5", "-3e2", "7",  "8",     "",      "nan",
                                            "-99", " 4",  "x",    "+1", "1e999", "\"6\"", "1,"};
    const auto digits = [] {
      return *rc::gen::container<std::string>(
          *rc::gen::resize(100, rc::gen::inRange<size_t>(0, 11)),
          rc::gen::elementOf(std::string("0123456789")));
    };
    const auto decimal = [&] {
      if (*rc::gen::resize(100, rc::gen::inRange(0, 8)) == 0) return std::string("-99");
      return *rc::gen::element("", "-") + digits() + *rc::gen::element(".", ".", "") + digits();
    };
    std::string text;
    for (int i = *rc::gen::inRange(1, 20); i > 0; --i) text += decimal() + "," + decimal() + "\n";
    for (int i = *rc::gen::inRange(1, 20); i > 0; --i)
      text += pick(cells) + "," + pick(cells) + "\n";
    const ParsedBlock fast = parser.parse(text);
    const ParsedBlock slow = parser.parse_slowly(text);
    RC_ASSERT(fast.rows.x == slow.rows.x);
    RC_ASSERT(fast.rows.y == slow.rows.y);
    RC_ASSERT(fast.account.skips.size() == slow.account.skips.size());
    for (const auto& [key, skips] : slow.account.skips) {
      RC_ASSERT(fast.account.skips.at(key).count == skips.count);
      RC_ASSERT(fast.account.skips.at(key).first_lines == skips.first_lines);
    }
    RC_ASSERT(std::tie(fast.lines, fast.records, fast.error) ==
              std::tie(slow.lines, slow.records, slow.error));
  });
}

}  // namespace loeve
