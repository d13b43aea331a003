#pragma once

#include <functional>
#include <string>
#include <vector>

#include "drawing/figure.hpp"

namespace loeve {

/// An HTML page in one file. All text that it is given stays text.
class Page {
 public:
  explicit Page(const std::string& title);

  void heading(const std::string& text);
  void paragraph(const std::string& text);
  /// The first row holds the headings.
  void table(const std::vector<std::vector<std::string>>& rows);
  /// Makes and draws the figures side by side. One that fails becomes a note.
  void figures(const std::vector<std::function<Figure()>>& makers);

  std::string html() const;
  /// Why figures are missing.
  const std::vector<std::string>& failures() const { return failures_; }

 private:
  std::string title_;
  std::string body_;
  std::vector<std::string> failures_;
};

}  // namespace loeve
