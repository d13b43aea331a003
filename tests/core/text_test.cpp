#include "core/text.hpp"

#include "support/support.hpp"

namespace loeve {

TEST(Text, CsvCellsNeverRunAsFormulas) {
  EXPECT_EQ(csv_cell("=1+1"), "'=1+1");
  EXPECT_EQ(csv_cell("@SUM(A1)"), "'@SUM(A1)");
  EXPECT_EQ(csv_cell("-2+3"), "'-2+3");
  EXPECT_EQ(csv_cell("-2.5"), "-2.5");
  EXPECT_EQ(csv_cell("a;=b \"c\""), "\"a;=b \"\"c\"\"\"");
}

TEST(Text, MessagesStayOnOneLine) {
  EXPECT_EQ(shown("a\nb\x1B[2J"), "'a b [2J'");
  EXPECT_LT(shown(std::string(5000, 'x')).size(), 210);
}

TEST(Files, AnUnfinishedFileLeavesTheOldOneWhole) {
  const Scratch folder;
  const std::string path = folder.write("a", "old");
  AtomicFile(path).write("new");
  EXPECT_EQ(read_file(path), "old");
  EXPECT_EQ(std::distance(fs::directory_iterator(folder / ""), {}), 1);
}

TEST(Files, AFolderHasOneWriter) {
  const Scratch folder;
  const FolderLock first(folder / "run");
  EXPECT_THAT(refusal([&] { const FolderLock second(folder / "run"); }), HasSubstr("another run"));
}

}  // namespace loeve
