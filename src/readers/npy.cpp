#include "readers/npy.hpp"

#include <fmt/compile.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstring>
#include <vector>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

/// What follows `'key':` in the header, which is a Python dictionary.
std::string_view npy_entry(std::string_view header, std::string_view key) {
  const size_t colon = header.find(':', header.find(key));
  return colon == std::string_view::npos ? "" : trim(header.substr(colon + 1));
}

class NpySource : public ByteSource {
 public:
  NpySource(std::string start, std::unique_ptr<ByteSource> rest, std::string name)
      : bytes_(std::move(start)), rest_(std::move(rest)), name_(std::move(name)) {
    need(12);
    const size_t width = bytes_[6] == 1 ? 2 : 4;
    uint32_t length = 0;
    std::memcpy(&length, &bytes_[8], width);
    if (length > limits::kLineBytes) fail("{}: the .npy header is damaged", name_);
    need(8 + width + length);
    read_header(std::string_view(bytes_).substr(8 + width, length));
    bytes_.erase(0, 8 + width + length);
    if (by_column_) need(rows_ * columns_ * size_);
  }

  bool append_to(std::string& text, size_t count) override {
    const size_t rows = std::min(rows_ - done_, count / (24 * columns_) + 1);
    if (!by_column_) need(rows * columns_ * size_);
    for (size_t i = 0; i < rows; ++i) {
      for (size_t j = 0; j < columns_; ++j) {
        const size_t index = by_column_ ? j * rows_ + done_ + i : i * columns_ + j;
        fmt::format_to(std::back_inserter(text), FMT_COMPILE("{}{}"), value(index),
                       j + 1 < columns_ ? ',' : '\n');
      }
    }
    if (!by_column_) bytes_.erase(0, rows * columns_ * size_);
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
      swapped_ = type[1] == '>';
      kind_ = type[2];
      size_ = static_cast<size_t>(type[3] - '0');
    }
    const bool integer = (kind_ == 'i' || kind_ == 'u') && std::has_single_bit(size_);
    if (!integer && !(kind_ == 'f' && (size_ == 4 || size_ == 8))) {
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
    std::array<char, 8> raw{};
    std::memcpy(raw.data(), &bytes_[index * size_], size_);
    if (swapped_) std::reverse(raw.begin(), raw.begin() + static_cast<ptrdiff_t>(size_));
    const auto bits = std::bit_cast<uint64_t>(raw);
    if (kind_ == 'f') {
      return size_ == 8 ? std::bit_cast<double>(bits)
                        : std::bit_cast<float>(static_cast<uint32_t>(bits));
    }
    const size_t unused = 64 - 8 * size_;
    return kind_ == 'u' ? static_cast<double>(bits)
                        : static_cast<double>(static_cast<int64_t>(bits << unused) >> unused);
  }

  std::string bytes_;
  std::unique_ptr<ByteSource> rest_;
  std::string name_;
  char kind_ = '?';
  size_t size_ = 0;
  bool swapped_ = false;
  bool by_column_ = false;
  size_t rows_ = 0;
  size_t columns_ = 1;
  size_t done_ = 0;
};

}  // namespace

std::unique_ptr<ByteSource> npy_as_text(std::string start, std::unique_ptr<ByteSource> rest,
                                        const std::string& name) {
  return std::make_unique<NpySource>(std::move(start), std::move(rest), name);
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
