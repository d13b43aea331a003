#pragma once

#include <cstddef>
#include <span>
#include <string_view>

namespace loeve {

/// Reads whole lines of `columns` numbers such as -12.345, each of up to 15 characters, from the
/// start of `text`. It writes them to `values`, takes them off `text`, and gives the count of
/// lines.
///
/// It stops where `values` is full, at any other line, and a few bytes before the end of the text.
/// On a processor without vectors it reads nothing. The digits and their power of ten are exact as
/// doubles, so their quotient is correctly rounded.
size_t take_short_decimals(std::string_view& text, char separator, size_t columns,
                           std::span<double> values);

}  // namespace loeve
