#pragma once

#include <string>
#include <string_view>

namespace pixvem {

/// Of a user's text that a message quotes, and of a whole message.
inline constexpr std::size_t quote_length = 160;
inline constexpr std::size_t message_length = 1500;

/// The text if it is short, and else its two ends around " ... ". It cuts no letter of UTF-8.
std::string abridge(std::string_view text, std::size_t length = quote_length);

}  // namespace pixvem
