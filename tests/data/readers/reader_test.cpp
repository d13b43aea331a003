#include <fmt/format.h>
#include <zlib.h>

#include "core/limits.hpp"
#include "data/calendar/dates.hpp"
#include "data/readers/reading.hpp"
#include "support/support.hpp"

namespace loeve {
namespace {

Dataset read_text(std::string_view bytes, DataOptions options = {},
                  Monitor& monitor = Monitor::silent()) {
  const Scratch folder;
  options.files = {folder.write("table.csv", bytes)};
  return read_dataset(options, monitor);
}

std::string refusal_of(std::string_view bytes, const DataOptions& options = {}) {
  return refusal([&] { read_text(bytes, options); });
}

std::string as_utf16(std::string_view ascii, bool big_endian, bool with_mark) {
  std::string bytes = !with_mark ? "" : big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char c : ascii) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

std::string npy_file(const std::string& header, const std::vector<double>& values) {
  return "\x93NUMPY\x01" + std::string{'\0', static_cast<char>(header.size()), '\0'} + header +
         std::string(reinterpret_cast<const char*>(values.data()), 8 * values.size());
}

std::vector<std::string> dates_in(const std::string& first, const std::string& second,
                                  const DataOptions& options = {}) {
  const Dataset data = read_text(fmt::format("when;y\n{};1\n{};2\n", first, second), options);
  std::vector<std::string> dates;
  for (const double x : data.x) dates.push_back(format_input(x, data.schema.x[0]));
  return dates;
}

constexpr const char* kPlainTable = "x,y\n1,-0.5\n2,1234.25\n3,0.001\n";

}  // namespace

TEST(Reader, ReadsEveryFormOfOneTable) {
  const std::vector<std::string> forms = {
      kPlainTable,
      std::string("\xEF\xBB\xBF") + kPlainTable,

      "x,y\r\n1,-0.5\r\n2,1234.25\r\n3,0.001",
      "x,y\r1,-0.5\r2,1234.25\r3,0.001\r",
      "x,y\r\r\n1,-0.5\r\r\n2,1234.25\r\r\n3,0.001\r\r\n",
      "x;y\n1;-0,5\n2;1.234,25\n3;0,001\n",
      "x\ty\n1\t-0,5\n2\t1 234,25\n3\t0,001\n",
      "x|y\n1|-.5\n2|1'234.25\n3|+1e-3\n",
      "  x        y\n  1     -0.5\n  2  1234.25\n  3    0.001\n",
      "1 -0,5\n2 1234,25\n3 0,001\n",
      "\"x\",\"y\"\n\"1\",\"-0.5\"\n\"2\",\"1,234.25\"\n\"3\",\"0.001\"\n",
      "x,y,\n1,-0.5,,\n2,1234.25,,\n3,0.001,,\n",
      "sep=^\nx^y\n1^-0.5\n2^1234.25\n3^0.001\n",
      "A title, in short\n\nx,y\n(s),(m)\n1,-0.5\n,\n2,1234.25\n# note\n3,0.001\n\nThe end\n",
      "Instrument,Mark 3\nID,7\nGain,2\n\nx,y\n1,-0.5\n2,1234.25\n3,0.001\n",
      "1,-0.5\n2,1234.25\n3,0.001\n",
      "# x y\n1 -5.0D-01\n2 1.23425D+03\n3 1.0d-3\n",
      "x,y\n1,\u22120.5\n2,1234.25\n3,1e\u22123\n",
      ",x,y\n0,1,-0.5\n1,2,1234.25\n2,3,0.001\n",
      "x,note,y\n1,\"two\nlines\",-0.5\n2,5\" disk,1234.25\n3,\"a \"\"b\"\", c\",0.001\n",
      "x,y\n1,-0.5\nx,y\n2,1234.25\n3,0.001\n",
      "x,µm\n1,-0.5\n2,1234.25\n3,0.001\n",
      npy_file("{'descr': '<f8', 'fortran_order': False, 'shape': (3, 2), }",
               {1, -0.5, 2, 1234.25, 3, 0.001}),
      npy_file("{'descr': '<f8', 'fortran_order': True, 'shape': (3, 2), }",
               {1, 2, 3, -0.5, 1234.25, 0.001})};
  for (const std::string& form : forms) {
    SCOPED_TRACE(form);
    Dataset data;
    EXPECT_NO_THROW(data = read_text(form));
    EXPECT_THAT(data.x, ElementsAre(1, 2, 3));
    EXPECT_THAT(data.y, ElementsAre(-0.5, 1234.25, 0.001));
  }
}

TEST(Reader, UnpacksGzipAndNoticesWhenItIsCut) {
  const Scratch folder;
  gzFile file = gzopen((folder / "a.gz").c_str(), "wb");
  gzputs(file, kPlainTable);
  gzclose(file);
  const std::string packed = read_file(folder / "a.gz");
  EXPECT_THAT(read_text(packed).x, ElementsAre(1, 2, 3));
  EXPECT_THAT(refusal_of(packed.substr(0, packed.size() - 9)), HasSubstr("cut short"));
}

TEST(Reader, FindsColumnsByNameOrNumber) {
  const char* table = "a, Height ,\"x, m\"\n1,2,3\n4,5,6\n";
  EXPECT_THAT(read_text(table, {.x = {"x, m"}, .y = "HEIGHT"}).y, ElementsAre(2, 5));
  EXPECT_THAT(read_text(table, {.x = {"3"}, .y = "1"}).x, ElementsAre(3, 6));
  EXPECT_THAT(read_text("y\n7\n8\n", {.x = {"row"}}).x, ElementsAre(1, 2));
  EXPECT_THAT(refusal_of(table, {.x = {"a"}, .y = "hieght"}), HasSubstr("did you mean 'Height'"));
  EXPECT_THAT(refusal_of(table), HasSubstr("`data.x` and `data.y`"));
  EXPECT_THAT(refusal_of("x,y,y\n1,2,3\n", {.x = {"x"}, .y = "y"}), HasSubstr("both called"));
}

TEST(Reader, ReadsDates) {
  EXPECT_THAT(dates_in("2024-02-29", "2024-03-01 06:30"),
              ElementsAre("2024-02-29", "2024-03-01T06:30:00"));
  EXPECT_THAT(dates_in("2024-01-01T00:30:00+01:00", "2024-01-01T00:00:00.25Z"),
              ElementsAre("2023-12-31T23:30:00Z", "2024-01-01T00:00:00.250000Z"));
  EXPECT_THAT(dates_in("01/02/2024", "13/02/2024"), ElementsAre("2024-02-01", "2024-02-13"));
  EXPECT_THAT(dates_in("1/2/2024 12:05 AM", "2/13/2024 1:00 PM"),
              ElementsAre("2024-01-02T00:05:00", "2024-02-13T13:00:00"));
  EXPECT_THAT(dates_in("01.02.2024", "02.02.2024"), ElementsAre("2024-02-01", "2024-02-02"));
  EXPECT_THAT(dates_in("5-Mar-1890", "March 6th, 1890"), ElementsAre("1890-03-05", "1890-03-06"));
  EXPECT_THAT(dates_in("2024-01", "Feb 2024"), ElementsAre("2024-01-01", "2024-02-01"));
  EXPECT_THAT(dates_in("20240131", "20240201", {.date_order = "ymd"}),
              ElementsAre("2024-01-31", "2024-02-01"));
  EXPECT_THAT(dates_in("01/02/2024", "01/03/2024", {.date_order = "mdy"}),
              ElementsAre("2024-01-02", "2024-01-03"));
  EXPECT_EQ(read_text("2024-01-01 12:00 5\n2024-01-01 13:00 6\n").x[1], 1704114000);
}

TEST(Reader, TakesDatesAsXWhereverTheyStand) {
  for (const std::string header : {"level,date\n", ""}) {
    const Dataset data = read_text(header + "5.5,1970-01-02\n6,1970-01-03\n");
    EXPECT_THAT(data.x, ElementsAre(86400, 2 * 86400));
    EXPECT_THAT(data.y, ElementsAre(5.5, 6));
  }
}

TEST(Reader, DecidesTheDateOrderFromTheWholeColumn) {
  std::string table = "when,y\n";
  for (int i = 0; i < 200'000; ++i) table += "01/02/2024,1\n";
  EXPECT_THAT(refusal_of(table), AllOf(HasSubstr("line 2"), HasSubstr("data.date_order")));
  const Dataset data = read_text(table + "01/13/2024,2\n");
  EXPECT_EQ(format_input(data.x[0], data.schema.x[0]), "2024-01-02");
}

TEST(Reader, NeverGuessesWhatIsAmbiguous) {
  EXPECT_THAT(refusal_of("x\ty\n1\t1,234\n2\t2,500\n"), HasSubstr("data.decimal"));
  EXPECT_THAT(read_text("x\ty\n1\t1,234\n2\t2,500\n", {.decimal = "point"}).y,
              ElementsAre(1234, 2500));
  EXPECT_THAT(refusal_of("x;y\n1;1.234\n2;2.500\n"), HasSubstr("data.decimal"));
  EXPECT_THAT(refusal_of("x;y\n1;1.5\n2;2,5\n3;2.25\n"), HasSubstr("line 3"));
  EXPECT_THAT(refusal_of("x,y\n1,1,5\n2,2,5\n", {.x = {"x"}, .y = "y"}), HasSubstr("line 2"));
  EXPECT_THAT(refusal_of("d,y\n13/01/2024,1\n14/01/2024,1\n01/15/2024,2\n"), HasSubstr("line 4"));
}

TEST(Reader, AccountingNegativesNeedTheirFlag) {
  const char* table = "x;y\n1;(1.200,5)\n2;3\n3;0,25-\n4;(2)\n";
  EXPECT_THAT(refusal_of(table), AllOf(HasSubstr("line 2"), HasSubstr("`data.accounting`")));
  EXPECT_THAT(read_text(table, {.accounting = true}).y, ElementsAre(-1200.5, 3, -0.25, -2));
  Recorder recorder;
  EXPECT_THAT(read_text("x,y\n1,1\n2,(0.2)\n3,2\n", {}, recorder).x, ElementsAre(1, 3));
  EXPECT_THAT(recorder.warnings, AllOf(HasSubstr("line 3"), HasSubstr("`data.accounting`")));
}

TEST(Reader, DecodesTheEncodingThatIsNamed) {
  EXPECT_EQ(read_text("x,\xE8\n1,2\n", {.encoding = "cp1250"}).schema.y, "č");
  EXPECT_EQ(read_text("x,\xE8\n1,2\n", {.encoding = "windows-1252"}).schema.y, "è");
  for (const bool big_endian : {false, true})
    EXPECT_THAT(read_text(as_utf16(kPlainTable, big_endian, true), {.encoding = "utf-16"}).y,
                ElementsAre(-0.5, 1234.25, 0.001));
  EXPECT_THAT(refusal_of(kPlainTable, {.encoding = "klingon"}), HasSubstr("'klingon' is unknown"));
}

TEST(Reader, AByteThatIsNotUtf8NamesItsLineAndTheFlag) {
  // Some of these letters lie across the end of a block.
  std::string many = "x,y,site\n";
  for (int row = 0; row < 200'000; ++row) many += fmt::format("{},1,üüüü\n", row);
  EXPECT_EQ(read_text(many, {.x = {"x"}, .y = "y"}).size(), 200'000);
  for (const auto& [bytes, line] : {std::pair<std::string, int>{"x,y\r1,2\r2,3\xB0\r", 3},
                                    {"x,y\r\n1,2\r\n2,3\r\ncaf\xE9", 4},
                                    {many + "1,2,K\xF6ln\n", 200'002},
                                    {as_utf16(kPlainTable, false, true), 1},
                                    {as_utf16(kPlainTable, false, false), 1}})
    EXPECT_THAT(refusal_of(bytes, {.x = {"x"}, .y = "y"}),
                AllOf(HasSubstr(fmt::format("line {}:", line)),
                      HasSubstr("`data.encoding=windows-1252` or `data.encoding=utf-16`")));
}

TEST(Reader, SkipsAndCountsMissingValues) {
  Recorder recorder;
  const Dataset data = read_text("x,y\n1,1\n2,\n3,NA\n4,NaN\n5,***\n6,-\n7,-99.990\n8,?0.2\n9,2\n",
                                 {.missing = {"-99.99"}}, recorder);
  EXPECT_THAT(data.x, ElementsAre(1, 9));
  EXPECT_EQ(std::ranges::count(recorder.warnings, '\n'), 1);
  EXPECT_THAT(recorder.warnings,
              AllOf(HasSubstr("skipped 7 rows"), HasSubstr("lines 3, 4, 5, 6, 7"),
                    HasSubstr("line 9, such as '?0.2'")));
}

TEST(Reader, TakesAUsualMarkerAsMissing) {
  Recorder recorder;
  EXPECT_EQ(read_text("x,y\n1,1\n2,-9999\n3,2\n", {}, recorder).size(), 2);
  EXPECT_THAT(recorder.warnings, HasSubstr("missing in 1 row where it is -9999"));
}

TEST(Reader, RefusesWithTheCause) {
  EXPECT_THAT(refusal_of("x,y\n1,1\n2,inf\n"), AllOf(HasSubstr("line 3"), HasSubstr("infinite")));
  EXPECT_THAT(refusal_of("x,y,e\n1,1,-1\n", {.y_err = "e"}),
              AllOf(HasSubstr("line 2"), HasSubstr("negative")));
  EXPECT_THAT(refusal_of("x,y\n1,1\n2,a\n3,b\n4,c\n"), HasSubstr("line 3"));
  EXPECT_THAT(refusal_of("PK\x03\x04 rest"), HasSubstr("cut short or damaged"));
  EXPECT_THAT(refusal_of(""), HasSubstr("empty"));
  EXPECT_THAT(refusal_of(std::string(2 * limits::kLineBytes, '1')), HasSubstr("limit"));
  EXPECT_THAT(
      refusal_of(npy_file("{'descr': '<f8', 'fortran_order': False, 'shape': (9, 2), }", {1, 2})),
      HasSubstr("cut short"));
  EXPECT_THAT(
      refusal_of(npy_file("{'descr': '|O', 'fortran_order': False, 'shape': (1, 2), }", {1, 2})),
      HasSubstr("not a real number"));
  EXPECT_THAT(refusal([] { read_dataset({.files = {"no-such.csv"}}); }), HasSubstr("no-such.csv"));
}

TEST(Reader, ReadsCurvesLongOrWide) {
  const Dataset wide = read_text("age,2001,2002\n1,10,20\n2,,21\n3,12,22\n", {.wide = true});
  const Dataset tall = read_text(
      "id,age,y\n2001,1,10\n2002,1,20\n2002,2,21\n2001,3,12\n2002,3,22\n", {.series = "id"});
  EXPECT_THAT(wide.series_names, ElementsAre("2001", "2002"));
  EXPECT_EQ(std::tie(wide.x, wide.y, wide.series, wide.series_names),
            std::tie(tall.x, tall.y, tall.series, tall.series_names));
}

TEST(Reader, JoinsFilesByColumnName) {
  const Scratch folder;
  const Dataset data =
      read_dataset({.files = {folder.write("a", "t,v\n1,2\n"), folder.write("b", "v;t\n4;3\n")}});
  EXPECT_THAT(data.x, ElementsAre(1, 3));
}

TEST(Reader, CountsLinesAcrossBlocks) {
  std::string table = "x,note,y\r\n";
  for (int i = 0; i < 150'000; ++i) table += fmt::format("{},\"a\r\nb\",1.5\r\n", i);
  EXPECT_EQ(read_text(table).size(), 150'000);
  EXPECT_THAT(refusal_of(table + "1,c,inf\r\n"), HasSubstr("line 300002"));
}

}  // namespace loeve
