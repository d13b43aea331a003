#pragma once

#include <functional>
#include <optional>
#include <span>
#include "data/readers/text/layout.hpp"

namespace loeve {

/// The blank lines and the text between two rows, which may open another table.
class Interruption {
 public:
  /// `read` are the columns that are read.
  Interruption(const Layout& layout, std::vector<size_t> read)
      : layout_(layout), read_(std::move(read)) {}

  void add_blank() { is_set_apart_ = true; }
  void add_text(int64_t line, std::span<const std::string_view> cells);
  bool has_begun() const { return is_set_apart_ || first_text_; }

  /// Where another table began, and whether it may be the same one under other names.
  struct Break {
    int64_t line;
    bool may_go_on;
  };
  /// Ends it at a row. `x_goes_on` is unknown where the rows have no order.
  std::optional<Break> end(const std::function<std::optional<bool>()>& x_goes_on);

 private:
  const Layout& layout_;
  std::vector<size_t> read_;
  std::optional<int64_t> first_text_;
  bool is_set_apart_ = false;  ///< By a blank line, or by a title above a header.
  bool has_other_header_ = false;
  bool shares_a_name_ = false;  ///< Of such a header.
  bool has_same_width_ = false;
};

}  // namespace loeve
