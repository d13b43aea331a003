#include "support/reading.hpp"

namespace loeve {
namespace {

std::string peer_record(const std::string& sizes, const std::string& values) {
  return "PEER NGA STRONG MOTION DATABASE RECORD\r\nA made-up event, 1/2/2003, a station, 90\r\n"
         "ACCELERATION TIME SERIES IN UNITS OF G\r\n" +
         sizes + "\r\n" + values;
}

}  // namespace

using GroundMotion = ReadingTest;

TEST_F(GroundMotion, BothHeadingsGiveOneSeriesInSeconds) {
  for (const char* sizes : {"NPTS=      4, DT=   .0050 SEC,", "    4    0.005    NPTS, DT"}) {
    const Dataset data =
        read(peer_record(sizes, "  .1000E-02-.2000E-02  3.0E-03\r\n 4E-3 .0 .0\r\n"));
    EXPECT_EQ(data.schema.y, "acceleration");
    EXPECT_THAT(data.x, ElementsAre(0, 0.005, 0.01, 0.015));
    EXPECT_THAT(data.y, ElementsAre(0.001, -0.002, 0.003, 0.004));
  }
}

TEST_F(GroundMotion, ARecordThatIsCutOrGarbledIsRefused) {
  EXPECT_THAT(refusal_of(peer_record("NPTS= 4, DT= .01", "1 2 3\n")), HasSubstr("has 3 values"));
  EXPECT_THAT(refusal_of(peer_record("NPTS= 4, DT= .01", "1 2\n3 ***\n")), HasSubstr("line 6"));
}

}  // namespace loeve
