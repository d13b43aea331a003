#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace loeve {

/// Reads a whole cell with `decimal` ('.' or ',') as its decimal mark. It takes thousands
/// separators in their right places, Fortran exponents, a plus and the Unicode minus.
/// Infinity comes back as such; "nan" is no number.
std::optional<double> parse_number(std::string_view cell, char decimal);

/// A number with what people write beside it.
struct MarkedNumber {
  double value = 0;
  std::string mark;  ///< All that is not the number, such as "$M". Empty for a plain one.
};
/// As `parse_number`, and also with a currency, a per cent or degree sign, a footnote's mark, or
/// K, M or B for thousands, millions or billions. Only those three change the value.
std::optional<MarkedNumber> parse_marked(std::string_view cell, char decimal);

/// The unit that a mark names, such as "$" for "USD" or "$M*". Empty if it names none.
std::string_view unit_of_mark(std::string_view mark);

/// The 1.5 of "(1.5)" or "1.5-", which is how accounts write −1.5. Any other cell, whole.
std::string_view without_accounting_sign(std::string_view cell);

/// The 2 of "<2" or ">= 2", with −1 for an upper limit and +1 for a lower one. Any other cell, with
/// 0.
std::pair<std::string_view, int8_t> without_limit_sign(std::string_view cell);

/// The cells that stand for a missing value: the usual markers and the declared ones.
class MissingValues {
 public:
  explicit MissingValues(std::span<const std::string> declared = {});

  bool has(std::string_view cell) const;
  /// A declared -99.99 also covers "-99.990" and "-99,99".
  bool has(double value) const {
    for (const double number : numbers_) {
      if (number == value) return true;
    }
    return false;
  }

  const std::vector<double>& numbers() const { return numbers_; }

 private:
  std::vector<std::string> words_;
  std::vector<double> numbers_;
};

}  // namespace loeve
