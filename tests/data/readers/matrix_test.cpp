#include "support/support.hpp"

namespace loeve {
namespace {

Dataset map_in(const std::string& text, DataOptions options = {.matrix = true},
               Monitor& monitor = Monitor::silent()) {
  const Scratch folder;
  options.files = {folder.write("map.csv", text)};
  return read_dataset(options, monitor);
}

}  // namespace

TEST(Matrix, MissingCellsAndEmptyRowsKeepTheOthersInPlace) {
  for (const char* text : {"1,2,3\n,,\n4,,6\n7,8,\n", "1 2 3\nnan nan nan\n4 nan 6\n7 8 nan\n\n",
                           "V1;V2;V3\n1;2;3\n;;\n4;NA;6\n7;8;\n"}) {
    const Dataset map = map_in(text);
    EXPECT_THAT(map.x, ElementsAre(1, 1, 1, 2, 1, 3, 3, 1, 3, 3, 4, 1, 4, 2)) << text;
    EXPECT_THAT(map.y, ElementsAre(1, 2, 3, 4, 6, 7, 8)) << text;
  }
}

TEST(Matrix, MissingCellsInTheFirstRowsKeepTheOthersInPlace) {
  for (const char* text : {"nan,nan,nan\nnan,2,3\n4,5,6\n", ",,\n,2,3\n4,5,6\n"}) {
    const Dataset map = map_in(text);
    EXPECT_THAT(map.x, ElementsAre(2, 2, 2, 3, 3, 1, 3, 2, 3, 3)) << text;
  }
}

TEST(Matrix, AHeaderWithAnEmptyCornerGivesTheCoordinates) {
  const Dataset map = map_in(",0.5,1.5\n10,1,2\n20,3,4\n", {.matrix = true, .header = "yes"});
  EXPECT_THAT(map.x, ElementsAre(10, 0.5, 10, 1.5, 20, 0.5, 20, 1.5));
  EXPECT_THAT(map.y, ElementsAre(1, 2, 3, 4));
}

TEST(Matrix, ANamedCornerGivesTheCoordinatesToo) {
  const Dataset map = map_in("north,0.5,1.5\n10,1,2\n20,3,4\n");
  EXPECT_THAT(map.x, ElementsAre(10, 0.5, 10, 1.5, 20, 0.5, 20, 1.5));
  EXPECT_THAT(map.y, ElementsAre(1, 2, 3, 4));
}

TEST(Matrix, ADamagedFirstCellDoesNotPassForAHeader) {
  const std::string text = "oops,5,2,7\n1,2,3,4\n5,6,7,8\n";
  EXPECT_THAT(refusal([&] { map_in(text); }), HasSubstr("`data.header=no`"));
  EXPECT_EQ(map_in(text, {.matrix = true, .header = "no"}).size(), 11);
}

TEST(Matrix, AnEmptyRowUnderATitleIsNoRowOfTheMap) {
  EXPECT_THAT(map_in("Heights,\n,\n1,2\n3,4\n").x, ElementsAre(1, 1, 1, 2, 2, 1, 2, 2));
}

TEST(Matrix, AnEmptyCornerAboveEvenlySpacedLabelsIsAmbiguous) {
  EXPECT_THAT(refusal([] { map_in(",0,1,2\n0,5,3,9\n1,4,4,8\n2,6,1,7\n"); }),
              HasSubstr("data.header"));
}

TEST(Matrix, OnlyAWideBareTableIsTakenAsOneUnasked) {
  Recorder recorder;
  EXPECT_EQ(map_in("1,2,3,4,5,6,7,8\n2,3,4,5,6,7,8,9\n", {}, recorder).size(), 16);
  EXPECT_THAT(recorder.warnings, HasSubstr("2 rows and 8 columns"));
  EXPECT_THAT(refusal([] { map_in("1,2,3\n4,5,6\n", {}); }), HasSubstr("`data.matrix`"));
  EXPECT_THAT(refusal([] { map_in("1,2,3\n4,5,6\n", {.y = "2", .matrix = true}); }),
              HasSubstr("column flags"));
}

}  // namespace loeve
