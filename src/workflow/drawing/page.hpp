#pragma once

#include <functional>
#include <string>
#include <vector>

#include "workflow/drawing/figure.hpp"

namespace loeve {

/// An HTML page in one file. All text that it is given stays text.
class Page {
 public:
  explicit Page(const std::string& title);

  void heading(const std::string& text);
  void paragraph(const std::string& text);
  /// The first row holds the headings.
  void table(const std::vector<std::vector<std::string>>& rows);
  /// A table that the reader unfolds.
  void folded_table(const std::string& label, const std::vector<std::vector<std::string>>& rows);
  /// Makes the figures side by side. One that fails becomes a note.
  void figures(const std::vector<std::function<Figure()>>& makers);
  /// Figures that are made already.
  void show(const std::vector<Figure>& made);

  std::string html() const;
  /// Why figures are missing.
  const std::vector<std::string>& failures() const { return failures_; }

 private:
  std::string title_;
  std::string body_;
  std::vector<std::string> failures_;
};

}  // namespace loeve
