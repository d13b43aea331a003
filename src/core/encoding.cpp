#include "core/encoding.hpp"

#include <algorithm>
#include <cerrno>

#include "core/fail.hpp"
#include "core/text.hpp"

namespace loeve {

Decoder::Decoder(std::string encoding, std::string source, const char* remedy)
    : encoding_(std::move(encoding)),
      source_(std::move(source)),
      remedy_(remedy),
      converter_(iconv_open("UTF-8", encoding_.c_str())) {
  if (reinterpret_cast<intptr_t>(converter_) == -1)
    fail("the encoding {} is unknown; {}", shown(encoding_), remedy_);
}

std::string Decoder::decode(std::string_view bytes, bool is_last) {
  pending_.append(bytes);
  std::string text(4 * pending_.size(), '\0');
  char* from = pending_.data();
  char* to = text.data();
  size_t unread = pending_.size();
  size_t room = text.size();
  const bool is_bad = iconv(converter_, &from, &unread, &to, &room) == static_cast<size_t>(-1) &&
                      (errno != EINVAL || is_last);
  text.resize(text.size() - room);
  const int64_t feeds = std::ranges::count(text, '\n');
  line_ += feeds > 0 ? feeds : std::ranges::count(text, '\r');
  if (is_bad)
    fail("{}, line {}: the byte 0x{:02X} is not {} text; {}", source_, line_,
         static_cast<unsigned char>(*from), encoding_, remedy_);
  pending_.erase(0, pending_.size() - unread);
  return text;
}

}  // namespace loeve
