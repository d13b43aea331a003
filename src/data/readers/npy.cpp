#include "data/readers/npy.hpp"

#include <fmt/compile.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstring>
#include <vector>

#include <cmath>
#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/readers/binary.hpp"

namespace loeve {
namespace {

/// What follows `'key':` in the header, which is a Python dictionary.
std::string_view npy_entry(std::string_view header, std::string_view key) {
  const size_t colon = header.find(':', header.find(key));
  return colon == std::string_view::npos ? "" : trim(header.substr(colon + 1));
}

class NpySource : public ByteSource {
 public:
  NpySource(std::unique_ptr<ByteSource> rest, std::string name, std::vector<double> missing)
      : rest_(std::move(rest)), name_(std::move(name)), missing_(std::move(missing)) {
    need(12);
    const size_t width = bytes_[6] == 1 ? 2 : 4;
    uint32_t length = 0;
    std::memcpy(&length, &bytes_[8], width);
    if (length > limits::kLineBytes) fail("{}: the .npy header is damaged", name_);
    need(8 + width + length);
    read_header(std::string_view(bytes_).substr(8 + width, length));
    bytes_.erase(0, 8 + width + length);
    if (by_column_ && rows_ * columns_ * type_.size > 4 * limits::kWholeFileBytes)
      fail(
          "{}: an array in Fortran order is read whole, up to the limit of {} bytes; save "
          "numpy.ascontiguousarray(array)",
          name_, 4 * limits::kWholeFileBytes);
    if (by_column_) need(rows_ * columns_ * type_.size);
  }

  bool append_to(std::string& text, size_t count) override {
    const size_t rows = std::min(rows_ - done_, count / (24 * columns_) + 1);
    if (!by_column_) need(rows * columns_ * type_.size);
    for (size_t i = 0; i < rows; ++i) {
      for (size_t j = 0; j < columns_; ++j) {
        const size_t index = by_column_ ? j * rows_ + done_ + i : i * columns_ + j;
        fmt::format_to(std::back_inserter(text), FMT_COMPILE("{}{}"), value(index),
                       j + 1 < columns_ ? ',' : '\n');
      }
    }
    if (!by_column_) bytes_.erase(0, rows * columns_ * type_.size);
    done_ += rows;
    return rows > 0;
  }

 private:
  void need(size_t count) {
    while (bytes_.size() < count) {
      if (!rest_->append_to(bytes_, size_t{1} << 20)) {
        fail("{}: the .npy file is cut short; save it again", name_);
      }
    }
  }

  void read_header(std::string_view header) {
    const std::string_view type = npy_entry(header, "descr").substr(0, 5);  // Such as '<f8'.
    if (type.size() == 5 && type[4] == '\'' && is_digit(type[3])) {
      type_ = {type[2], static_cast<size_t>(type[3] - '0'), type[1] == '>'};
    }
    if (!type_.is_known()) {
      fail("{}: the array's type {} is not a real number; save array.astype(float)", name_,
           shown(type));
    }
    by_column_ = npy_entry(header, "fortran_order").starts_with("True");
    std::string_view text = npy_entry(header, "shape");
    text = text.substr(0, text.find(')'));
    std::vector<size_t> shape;
    for (const char* at = text.data(); at != text.data() + text.size();) {
      if (!is_digit(*at)) {
        ++at;
      } else {
        at = std::from_chars(at, text.data() + text.size(), shape.emplace_back()).ptr;
      }
    }
    if (shape.size() == 1) shape.push_back(1);
    if (shape.size() != 2 || shape[0] > (size_t{1} << 40) || shape[1] == 0 ||
        shape[1] > limits::kColumns) {
      fail(
          "{}: the array has the shape {}; save one of shape (rows, columns), with at most {} "
          "columns",
          name_, shown(std::string(text) + ")"), limits::kColumns);
    }
    rows_ = shape[0];
    columns_ = shape[1];
  }

  double value(size_t index) const {
    const double number = type_.read(&bytes_[index * type_.size]);
    return std::ranges::any_of(missing_,
                               [&](double marker) { return type_.stored(marker) == number; })
               ? std::nan("")
               : number;
  }

  std::string bytes_;
  std::unique_ptr<ByteSource> rest_;
  std::string name_;
  std::vector<double> missing_;
  NumberType type_;
  bool by_column_ = false;
  size_t rows_ = 0;
  size_t columns_ = 1;
  size_t done_ = 0;
};

}  // namespace

std::unique_ptr<ByteSource> npy_as_text(std::unique_ptr<ByteSource> bytes, const std::string& name,
                                        const std::vector<double>& missing) {
  return std::make_unique<NpySource>(std::move(bytes), name, missing);
}

std::string npy_header(const std::vector<int64_t>& shape) {
  // With the magic, the version and this length, the header fills 128 bytes.
  constexpr char kLength = 118;
  const std::string entries = fmt::format(
      "{{'descr': '<f8', 'fortran_order': False, 'shape': ({},)}}", fmt::join(shape, ", "));
  return fmt::format("{}{}{:<{}}\n", kNpyMagic, std::string{1, 0, kLength, 0}, entries,
                     kLength - 1);
}

}  // namespace loeve
