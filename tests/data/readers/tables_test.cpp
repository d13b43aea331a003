#include "data/calendar/dates.hpp"
#include "data/covariates.hpp"
#include "support/reading.hpp"

namespace loeve {

class Tables : public ReadingTest {
 protected:
  static std::string last_date(const Dataset& data) {
    return format_input(data.x.back(), data.schema.x[0]);
  }
};

TEST_F(Tables, MonthsThatLookLikeNumbers) {
  EXPECT_EQ(last_date(read("t,y\n202011,1\n202012,2\n202101,3\n")), "2021-01-01");
  EXPECT_EQ(last_date(read("t;y\n2020,11;1\n2020,12;2\n2021,01;3\n")), "2021-01-01");
  EXPECT_EQ(read("t,y\n202011,1\n202012,2\n202013,3\n").x[2], 202013);
  EXPECT_EQ(read("t,y\n1610.5,1\n1611.5,2\n1612.5,3\n").x[2], 1612.5);
  EXPECT_EQ(warnings, "");
  const std::string trimmed = "t,y\n2017.12,1\n2018.08,1\n2018.09,2\n2018.1,3\n";
  EXPECT_EQ(read(trimmed, {.date_order = "none"}).x[3], 2018.1);
  EXPECT_THAT(refusal_of(trimmed), HasSubstr("data.date_order=ymd"));
  EXPECT_EQ(last_date(read(trimmed, {.date_order = "ymd"})), "2018-10-01");
  EXPECT_EQ(last_date(read("t,y\n2018.9,1\n2018.10,2\n2019.1,3\n", {.date_order = "ymd"})),
            "2019-01-01");
}

TEST_F(Tables, ASecondTableIsLeftOut) {
  const std::string first = "t,a\n1,5\n2,6\n3,7\n";
  for (const char* between : {"\nBy year\nt,a\n", "t,b\n", "\nAgain\n", "u,b\n"}) {
    warnings.clear();
    EXPECT_THAT(read(first + between + "1,50\n2,60\n").y, ElementsAre(5, 6, 7)) << between;
    EXPECT_THAT(warnings, HasSubstr("another table starts at line")) << between;
  }
  EXPECT_THAT(read(first + "\nt,b\n1,50\n2,60\n", {.y = "b"}).y, ElementsAre(50, 60));
}

TEST_F(Tables, OneTableMayBeInterrupted) {
  for (const char* between : {"t,a\n", "\nt,a\n", "\nPaused,by hand\n", "\n"})
    EXPECT_EQ(read(std::string("t,a\n1,5\n2,6\n3,7\n") + between + "4,8\n5,9\n").size(), 5)
        << between;
  EXPECT_THAT(warnings, Not(HasSubstr("another table")));
}

TEST_F(Tables, OnlyTheFinestDatesAreRead) {
  EXPECT_THAT(read("t,y\n2020,9\n2020 Q1,8\n2020 JAN,1\n2020 FEB,2\n2020 MAR,3\n").y,
              ElementsAre(1, 2, 3));
  EXPECT_THAT(warnings, HasSubstr("among finer dates in the column 't': 2"));
}

TEST_F(Tables, TotalsAreNoRow) {
  EXPECT_THAT(read("day,y\n1,5\n2,6\n3,7\nTotals,18\n", {.x = {"row"}, .y = "y"}).y,
              ElementsAre(5, 6, 7));
  EXPECT_THAT(read("shop,y\na,5\nb,6\nc,7\nTotal,18\n", {.x = {"row"}, .y = "y"}).y,
              ElementsAre(5, 6, 7));
}

TEST_F(Tables, APreambleEndsWithoutAHeader) {
  const std::string preamble = "Title,People\nCode,P1\n";
  const std::string rows = "1971,5\n1972,6\n1973,7\n";
  for (const char* last : {"Important notes,Counted in June\n", "Issued,2019-06-26\n"})
    EXPECT_EQ(read(preamble + last + rows).schema.x[0].name, "column_1") << last;
  EXPECT_EQ(read(preamble + "year,people\n" + rows).schema.x[0].name, "year");
  EXPECT_EQ(warnings, "");
}

TEST_F(Tables, ANumberedLabelIsNoComment) {
  EXPECT_THAT(read("run,t,y\n#1,1,5\n#2,2,6\n#3,3,7\n").y, ElementsAre(5, 6, 7));
  EXPECT_THAT(read("run,t,y\n#1,1,5\nB,2,6\n#3,3,7\nD,4,8\n").y, ElementsAre(5, 6, 7, 8));
  EXPECT_EQ(warnings, "");
  EXPECT_THAT(read("t,y\n#1,5\n2,6\n# a remark\n3,7\n#4,8\n").y, ElementsAre(6, 7));
  EXPECT_THAT(warnings, HasSubstr("taken as a comment: 2 (lines 2, 6"));
}

TEST_F(Tables, NumbersWithAUnit) {
  EXPECT_THAT(read("t,y\n1,$273.5\n2,-$2\n3,\"$1,200.25\"\n").y, ElementsAre(273.5, -2, 1200.25));
  EXPECT_THAT(read("t;y\n1;12,50 €\n2;1.200,00 €\n").y, ElementsAre(12.5, 1200));
  EXPECT_THAT(read("t,y\n1,0.07%\n2,-3%\n").y, ElementsAre(0.07, -3));
  EXPECT_THAT(read("t,y\n1,$5\n2,($2.5)\n", {.accounting = true}).y, ElementsAre(5, -2.5));
  EXPECT_EQ(read("t,y,change\n1,5,1%\n2,6,2%\n").schema.y, "y");
}

TEST_F(Tables, MarksAreReadUnlessTheyNameTwoUnits) {
  EXPECT_THAT(read("t,y\n1,162.5K\n2,1.5M\n3,900\n").y, ElementsAre(162500, 1.5e6, 900));
  EXPECT_THAT(warnings, HasSubstr("thousands, millions"));
  EXPECT_THAT(refusal_of("t,y\n1,$5\n2,€6\n"), HasSubstr("line 3"));
  EXPECT_THAT(read("t  y\n1  4.5\n2  5.5#\n3  6.0\n4  7.5*  Provisional\n").y,
              ElementsAre(4.5, 5.5, 6, 7.5));
}

TEST_F(Tables, AnIntervalStandsForItsStart) {
  EXPECT_EQ(last_date(read("t,y\n2020-01-01T00:00/2020-02-01T00:00,1\n2020-02-01/P1M,2\n")),
            "2020-02-01");
}

TEST_F(Tables, AWholeNumberThatRecursFarAwayMayBeAMarker) {
  read("t,y\n1,-20\n2,-20\n3,-12.5\n4,3\n5,8\n");
  EXPECT_EQ(warnings, "");
  EXPECT_THAT(refusal_of("t,y\n1,-200\n2,12\n3,-200\n4,3.5\n"), HasSubstr("data.missing=-200"));
  EXPECT_THAT(refusal_of("t,y,w\n1,1,-9\n2,2,500\n3,3,-9\n4,4,20\n5,5,-9\n6,6,1\n7,7,2\n8,8,3\n",
                         {.covariates = {"w"}}),
              HasSubstr("the covariate 'w' is -9 in 3 rows"));
}

TEST_F(Tables, ALongTableIsNotPooledInSilence) {
  std::string even = "shop,t,y\n";
  std::string uneven = even;
  std::string alone = even;
  for (int i = 0; i < 12; ++i) {
    even += fmt::format("s{},{},{}\n", i % 2, i / 2, i);
    uneven += fmt::format("s{},{},{}\n", i / 6, i % 6 + i / 100.0, i);
    alone += fmt::format("s,{},{}\n", (i + 6) % 12, i);
  }
  read(alone);
  read(even, {.series = "shop"});
  EXPECT_EQ(warnings, "");
  for (const std::string& table : {even, uneven}) {
    EXPECT_THAT(refusal_of(table),
                AllOf(HasSubstr("'shop'"), HasSubstr("data.each"), HasSubstr("data.series")));
  }
}

TEST_F(Tables, AWordIsOneInAnyCaseOrUnicodeForm) {
  const Dataset data =
      read("t,y,w\n1,1,Caf\u00E9\n2,2,Cafe\u0301\n3,3,CAF\u00C9\n4,4,Caf\u00E9\n5,5,tea\n",
           {.covariates = {"w"}});
  EXPECT_THAT(data.schema.covariates[0].categories, ElementsAre("Caf\u00E9", "tea"));
  EXPECT_THAT(data.covariates, ElementsAre(0, 0, 0, 0, 1));
  EXPECT_THAT(warnings, HasSubstr("count as one"));
  EXPECT_THAT(covariates_as(read("t,y,w\n1,1,TEA\n2,2,cafe\u0301\n", {.covariates = {"w"}}),
                            data.schema.covariates),
              ElementsAre(1, 0));
}

TEST_F(Tables, AWordWithAStrayMarkGetsAWarning) {
  read("t,y,w\n1,1,rain\n2,2,rain.\n3,3,rain\n4,4,sun\n", {.covariates = {"w"}});
  EXPECT_THAT(warnings, HasSubstr("'rain.' in one row"));
}

TEST_F(Tables, OtherFormatsAreNamed) {
  for (const auto& [start, name] :
       std::map<std::string, std::string>{{"{\n \"t\": [1, 2]}", "JSON"},
                                          {"[[1,2],\n[3,4]]", "JSON"},
                                          {"PAR1\x15\x04", "Parquet"},
                                          {"CDF\x01", "NetCDF"},
                                          {"\x89HDF\r\n", "HDF5"},
                                          {"SIMPLE  =  T", "FITS"},
                                          {"# x\n@frequency daily\n@data\nT1:1,2,3", ".tsf"}}) {
    EXPECT_THAT(refusal_of(start), AllOf(HasSubstr(name), HasSubstr("CSV")));
  }
  EXPECT_EQ(read("[s],[m]\n1,2\n3,4\n").size(), 2);
}

}  // namespace loeve
