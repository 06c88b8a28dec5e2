// Sets described parameters from parsed keywords, and explains those that nothing takes.
#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <concepts>
#include <limits>
#include <numeric>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/parameters.hpp"
#include "solveur/keywords/detail/old_spellings.hpp"
#include "solveur/keywords/detail/parser.hpp"
#include "solveur/keywords/keyword_error.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

inline std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> costs(to.size() + 1);
  std::iota(costs.begin(), costs.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = costs[0]++;
    for (std::size_t j = 0; j < to.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == to[j] ? 0 : 1);
      diagonal = costs[j + 1];
      costs[j + 1] = std::min({replaced, diagonal + 1, costs[j] + 1});
    }
  }
  return costs.back();
}

/// "the nearest is X; the legal ones are ..."
inline std::string nearest_of(std::string_view word, const std::vector<std::string_view>& legal) {
  const auto distance = [&](std::string_view other) { return edit_distance(word, other); };
  return text("the nearest is ", std::ranges::min(legal, {}, distance), "; the legal ones are ",
              joined(legal));
}

class KeywordReader {
 public:
  explicit KeywordReader(std::string_view source)
      : assignments_(KeywordParser(source).parse()), warnings_(modernise(assignments_)) {}

  /// Sets each member whose keyword is given. Its keywords are legal from then on.
  template <Described P>
  void read(P& parameters) {
    for_each_field(parameters, true, [&](const auto& described, auto& value) {
      legal_.push_back(described.name);
      if (const Assignment* given = find(described.name)) {
        value = value_of(described, *given);
      }
    });
  }

  /// Text that lists every keyword is what `config` printed, with the defaults filled in, and those
  /// were not given. Call it after the last `read`. Adds the keywords that are truly given at their
  /// default to `insisted`.
  template <Described P>
  void forget_printed_defaults(P& parameters, std::vector<std::string>& insisted) const {
    const bool printed = std::ranges::all_of(legal_, [&](std::string_view keyword) {
      return keyword == "METHODE" || find(keyword) != nullptr;
    });
    for_each_field(parameters, true, [&]<class Member>(const auto& described, Member& value) {
      if constexpr (requires { value.given(); }) {
        const Assignment* given = find(described.name);
        if (given == nullptr || value.value() != Member().value()) {
          return;
        }
        if (printed && !given->insisted) {
          value = Member();
        } else {
          insisted.emplace_back(described.name);
        }
      }
    });
  }

  [[nodiscard]] const Assignment* find(std::string_view keyword) const {
    const auto found = std::ranges::find(assignments_, keyword, &Assignment::keyword);
    return found == assignments_.end() ? nullptr : &*found;
  }

  /// For a legal value that cannot go with the others.
  [[noreturn]] void reject(std::string_view keyword, const std::string& cause) const {
    const Assignment* given = find(keyword);
    throw KeywordError(given == nullptr ? TextPosition{} : given->value_position, cause);
  }

  /// The first keyword that no call of `read` has taken, if any.
  [[nodiscard]] const Assignment* unread() const {
    const auto found = std::ranges::find_if(assignments_, [&](const Assignment& given) {
      return std::ranges::count(legal_, given.keyword) == 0;
    });
    return found == assignments_.end() ? nullptr : &*found;
  }

  [[nodiscard]] const std::vector<std::string_view>& legal() const { return legal_; }

  void warn(std::string warning) { warnings_.push_back(std::move(warning)); }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  static const std::string& single(const Assignment& given) {
    if (given.items.size() != 1) {
      throw KeywordError(given.value_position,
                         text(given.keyword, " takes one value, not ", given.items.size()));
    }
    return given.items[0];
  }

  /// Takes Fortran's D exponent, and a real that is whole for an integer.
  template <class Owner, class Value, class Member>
  static Value value_of(const field::Ranged<Owner, Value, Member>& described,
                        const Assignment& given) {
    std::string digits = in_capitals(single(given)).substr(single(given).starts_with('+') ? 1 : 0);
    std::ranges::replace(digits, 'D', 'E');
    double number = 0;
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
    const bool legal =
        error == std::errc{} && end == digits.data() + digits.size() &&
        number >= described.bounds.least && number <= described.bounds.most &&
        std::abs(number) <= std::min(static_cast<double>(std::numeric_limits<Value>::max()),
                                     std::integral<Value> ? 0x1p53 : 0x1p1000) &&
        (std::floating_point<Value> || number == std::floor(number));
    if (!legal) {
      throw KeywordError(given.value_position, text(given.keyword, " is ", single(given),
                                                    " but must be ", legal_values(described)));
    }
    return static_cast<Value>(number);
  }

  template <class Owner, class Value>
  static Value value_of(const field::Choice<Owner, Value>& described, const Assignment& given) {
    const std::string word = word_in(single(given));
    std::vector<std::string_view> legal;
    for (const auto& [name, meaning] : described.words) {
      if (name == word) {
        return meaning;
      }
      legal.push_back(name);
    }
    throw KeywordError(given.value_position,
                       text('\'', single(given), "' is not a value of ", given.keyword,
                            " here: ", nearest_of(word, legal)));
  }

  template <class Owner>
  static std::string value_of(const field::Text<Owner>& /*described*/, const Assignment& given) {
    return single(given);
  }

  template <class Owner, class Item>
  static std::vector<Item> value_of(const field::Tuple<Owner, Item>& /*described*/,
                                    const Assignment& given) {
    std::vector<Item> items;
    for (const std::string& item : given.items) {
      if constexpr (std::integral<Item>) {
        items.push_back(value_of(field::Ranged<Owner, Item>{},
                                 {given.keyword, {item}, given.position, given.value_position}));
      } else {
        items.push_back(item);
      }
    }
    return items;
  }

  std::vector<Assignment> assignments_;
  std::vector<std::string_view> legal_;
  std::vector<std::string> warnings_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
