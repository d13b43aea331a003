#include "data/calendar/dates.hpp"
#include "data/readers/reading.hpp"
#include "data/readers/zip_archive.hpp"
#include "support/reading.hpp"

namespace loeve {

class Exports : public ReadingTest {
 protected:
  static std::string date_of(std::string_view text) {
    const std::optional<Instant> instant = parse_date(text, DateOrder::kYearFirst);
    return instant ? format_date(instant->seconds, false) : "none";
  }

  std::string packed(const std::string& text) {
    write("plain", text);
    return run("gzip -c plain").out;
  }
};

TEST_F(Exports, TimesInEveryForm) {
  for (const auto& [text, expected] :
       std::map<std::string, std::string>{{"2024-01-01T05", "2024-01-01T05:00:00"},
                                          {"2024-01-01T05+01:00", "2024-01-01T04:00:00"},
                                          {"20180101:0130", "2018-01-01T01:30:00"},
                                          {"2024-W01-3", "2024-01-03T00:00:00"},
                                          {"2021W01", "2021-01-04T00:00:00"},
                                          {"2020-W53-7", "2021-01-03T00:00:00"},
                                          {"2021-W53", "none"},
                                          {"2024-060", "2024-02-29T00:00:00"},
                                          {"2023-366", "none"},
                                          {"2024-Q3", "2024-07-01T00:00:00"},
                                          {"Q2 2024", "2024-04-01T00:00:00"},
                                          {"2024-01-01T12:30.5", "2024-01-01T12:30:30"},
                                          {"2024-01-01T24:00", "2024-01-02T00:00:00"},
                                          {"2024-01-01T24:30", "none"},
                                          {"2024-01-01T12:00+05:99", "none"},
                                          {"20240131235959", "2024-01-31T23:59:59"}}) {
    EXPECT_EQ(date_of(text), expected) << text;
  }
}

TEST_F(Exports, PackedTimesAreDates) {
  EXPECT_EQ(read("t,y\n2018091523,1\n2018091600,2\n").x[1] -
                read("t,y\n201809152300,1\n201809160000,2\n").x[0],
            3600);
  EXPECT_EQ(read("t,y\n1701011200,1\n1701011201,2\n").x[0], 1701011200);
  EXPECT_EQ(warnings, "");
  EXPECT_EQ(read("t,y\n20240131,1\n20240201,2\n").x[0], 1706659200);
}

TEST_F(Exports, ATimeInSeveralColumnsUnderNamesAndUnits) {
  const Dataset buoy = read(
      "#YY MM DD hh T\n#yr mo dy hr degC\n2022 06 05 13 9.5\n2022 06 05 12 MM\n2022 06 05 11 8.5\n",
      {.y = "T", .missing = {"MM"}, .time = {"1,2,3,4"}});
  EXPECT_THAT(buoy.y, ElementsAre(9.5, 8.5));
  EXPECT_EQ(format_date(buoy.x[0], false), "2022-06-05T13:00:00");
  EXPECT_EQ(
      format_date(read("d;t;y\n31.01.2024;6:30;1\n01.02.2024;7:00;2\n", {.time = {"d,t"}}).x[0],
                  false),
      "2024-01-31T06:30:00");
}

TEST_F(Exports, SettingsBesideTheFirstRowsAreNoHeader) {
  std::string text = "Length,12,,0,5\nSource,CH2,,1,5\n";
  for (int row = 2; row < 12; ++row) text += fmt::format(",,,{},5\n", row);
  EXPECT_EQ(read(text, {.x = {"4"}, .y = "5"}).size(), 12);
}

TEST_F(Exports, ASmallerTableMayStandAbove) {
  std::string text = "month,year\n1,2018\n2,2007\n3,2009\ntime,T,RH\n";
  for (int hour = 10; hour < 20; ++hour) text += fmt::format("20180101:{}00,2,9\n", hour);
  EXPECT_EQ(read(text, {.x = {"time"}, .y = "T"}).size(), 10);
}

TEST_F(Exports, APreambleIsNoHeaderOfAMap) {
  const std::string heights = "3 1 4 1 5 9\n2 6 5 3 5 8\n9 7 9 3 2 3\n8 4 6 2 6 4\n";
  EXPECT_EQ(read("unit=m scale=2\n" + heights, {.matrix = true}).size(), 24);
  EXPECT_THAT(refusal_of("the size of a cell\n" + heights, {.matrix = true}),
              HasSubstr("as coordinates do"));
  EXPECT_EQ(read("1,2,3\n4,,6\n7,8,9\n", {.matrix = true}).size(), 8);
  EXPECT_EQ(warnings, "");
}

TEST_F(Exports, ACurveToARow) {
  const Dataset data = read("Title,x\n\nName,Code,1960,1961,1962\nA,a,1,,3\nB,b,4,5,6\n",
                            {.series = "Name", .across = true});
  EXPECT_THAT(data.x, ElementsAre(1960, 1962, 1960, 1961, 1962));
  EXPECT_THAT(data.series_names, ElementsAre("A", "B"));
  EXPECT_THAT(read("0.5,1.5\n7,8\n9,10\n", {.across = true}).series, ElementsAre(0, 0, 1, 1));
}

TEST_F(Exports, LimitsOffsetsAndCategories) {
  const Dataset data = read(
      "t,y,day\n2024-03-30T12:00+01:00,<2,work\n2024-03-31T12:00+02:00,3,\n2024-04-01T12:00+02:00,>"
      " 500,rest\n",
      {.covariates = {"day"}});
  EXPECT_THAT(data.y, ElementsAre(2, 3, 500));
  EXPECT_THAT(data.limit, ElementsAre(-1, 0, 1));
  EXPECT_THAT(data.utc_offset, ElementsAre(3600, 7200, 7200));
  EXPECT_THAT(data.schema.covariates.at(0).categories, ElementsAre("", "rest", "work"));
  EXPECT_THAT(data.covariates, ElementsAre(2, 0, 1));
}

TEST_F(Exports, EveryMemberOfAGzipFileMustBeWhole) {
  const std::string first = packed("x,y\n1,2\n2,3\n");
  const std::string second = packed("3,4\n");
  EXPECT_EQ(read(first + second + std::string(9, '\0')).size(), 3);
  for (const std::string& tail : {second.substr(0, 1), second.substr(0, second.size() - 3),
                                  "x" + second.substr(1), std::string("3,4\n")})
    EXPECT_THAT(refusal_of(first + tail), HasSubstr("cut short or damaged"));
}

TEST_F(Exports, ALongQuotedCellIsOneCell) {
  std::string note;
  for (int line = 0; line < 2000; ++line) note += "7,8\n";
  EXPECT_THAT(read("x,y,note\n1,2,\"" + note + "\"\n3,4,a\n5,6,b\n", {.x = {"x"}, .y = "y"}).y,
              ElementsAre(2, 4, 6));
  EXPECT_THAT(refusal_of(std::string("x,y\n1,2\n3,") + '\0' + "4\n5,6\n"), HasSubstr("line 3"));
}

TEST_F(Exports, GridsBringTheirCoordinatesAndHoles) {
  const std::string esri =
      "ncols 2\nnrows 2\nxllcorner 100\nyllcorner 0\ncellsize 10\nNODATA_value -1\n1 -1\n3 4\n";
  EXPECT_THAT(read(esri).x, ElementsAre(105, 15, 105, 5, 115, 5));
  EXPECT_THAT(read(esri, {.matrix = true}).x, ElementsAre(1, 1, 2, 1, 2, 2));
  EXPECT_THAT(refusal_of(esri + "5\n"), HasSubstr("more heights"));
  const std::string sdf =
      "aISO-1.0\nManufacID = a b\nNumPoints = 2\nNumProfiles = 2\nXscale = 2\nYscale = 3\nZscale = "
      "0.5\n*\n2 BAD\n6 8\n*\n";
  EXPECT_THAT(read(sdf).x, ElementsAre(0, 0, 0, 3, 2, 3));
  EXPECT_THAT(read(sdf).y, ElementsAre(1, 3, 4));

  const auto bytes_of_list = [](auto list) {
    return std::string(reinterpret_cast<const char*>(list.data()), sizeof(list));
  };
  const std::string binary = "bISO-1.0" + std::string(34, ' ') +
                             bytes_of_list(std::array<uint16_t, 2>{2, 2}) +
                             bytes_of_list(std::array{2.0, 3.0, 0.5, -1.0}) + std::string{0, 5, 0} +
                             bytes_of_list(std::array<int16_t, 4>{2, -32768, 6, 8});
  EXPECT_EQ(read(binary).y, read(sdf).y);
  EXPECT_THAT(refusal_of(binary.substr(0, binary.size() - 1)), HasSubstr("cut short"));
  EXPECT_THAT(refusal_of("ncols 5000\nnrows 5000\n1 2\n"), HasSubstr("limit of 4200000"));
}

TEST_F(Exports, AnX3pMayListItsHeights) {
  const std::string records =
      R"(<p:ISO5436_2><Record1><Axes><CX><AxisType>I</AxisType><Increment>2</Increment></CX>
      <CY><AxisType>I</AxisType><Increment>3</Increment><Offset>1</Offset></CY></Axes></Record1><Record3><MatrixDimension>
      <SizeX>2</SizeX><SizeY>2</SizeY></MatrixDimension><DataList><Datum>1</Datum><Datum/><Datum>3</Datum><Datum>4</Datum></DataList></Record3></p:ISO5436_2>)";
  EXPECT_THAT(read(zipped({{"scan/main.xml", records}})).x, ElementsAre(0, 1, 0, 4, 2, 4));
  EXPECT_THAT(refusal_of(zipped({{"main.xml", records.substr(0, 99)}})), HasSubstr("no sound XML"));
  EXPECT_THAT(refusal_of(zipped({{"data.csv", "x,y\n"}})), HasSubstr("unpack it"));
}

}  // namespace loeve
