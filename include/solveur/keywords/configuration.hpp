// SOLVEUR text, checked, with every default filled in.
#pragma once

#include <algorithm>
#include <boost/hana/for_each.hpp>
#include <boost/hana/tuple.hpp>
#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/parameters.hpp"
#include "solveur/keywords/detail/auto_method.hpp"
#include "solveur/keywords/detail/bddc_method.hpp"
#include "solveur/keywords/detail/direct_methods.hpp"
#include "solveur/keywords/detail/feti_method.hpp"
#include "solveur/keywords/detail/iterative_methods.hpp"
#include "solveur/keywords/detail/method.hpp"
#include "solveur/keywords/detail/reader.hpp"
#include "solveur/keywords/keyword_error.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

template <Method... Methods>
struct MethodList {
  using Any = std::variant<Methods...>;

  template <class Visit>
  static void for_each(const Visit& visit) {
    boost::hana::for_each(boost::hana::make_tuple(Methods{}...), visit);
  }
};

using Methods = MethodList<DefaultMethod, MultFrontMethod, LdltMethod, MumpsMethod, GcpcMethod,
                           PetscMethod, KrylovKeywords, FetiMethod, BddcMethod, AutoMethod>;

struct MethodName {
  std::string_view methode{};

  static auto describe() {
    std::vector<std::pair<std::string_view, std::string_view>> words;
    Methods::for_each([&](const auto& method) {
      if (!method.name.empty()) {
        words.emplace_back(method.name, method.name);
      }
    });
    return field::list(field::choice(&MethodName::methode, "METHODE", "The method.", words));
  }
};

inline std::string method_label(std::string_view name) {
  return name.empty() ? "the default solver (no METHODE)" : text("METHODE='", name, '\'');
}

template <Deferred = void>
[[noreturn]] void reject_unread(const Assignment& given, std::string_view method,
                                const KeywordReader& reader) {
  std::vector<std::string> owners;
  Methods::for_each([&](const auto& other) {
    if (std::ranges::count(method_settings(other), given.keyword, &Setting::name) > 0) {
      owners.push_back(method_label(other.name));
    }
  });
  throw KeywordError(given.position,
                     text(given.keyword, " is not a keyword of ", method_label(method), ": ",
                          owners.empty() ? nearest_of(given.keyword, reader.legal())
                                         : "it belongs to " + joined(owners, " and ")));
}

struct ConfigurationAccess {
  template <std::copyable Given>
  static const Methods::Any& method(const Given& configuration) {
    return configuration.method_;
  }
};

struct ValueText {
  std::string operator()(std::integral auto number) const { return text(number); }
  std::string operator()(double number) const { return exact_text(number); }

  std::string operator()(const std::string& word) const {
    std::string escaped;
    const char quote = word.find('\'') == std::string::npos ? '\'' : '"';
    for (const char c : word) {
      escaped += c == quote || c == '\\' ? std::string{'\\', c} : std::string{c};
    }
    return quote + escaped + quote;
  }

  template <field::TupleItem Item>
  std::string operator()(const std::vector<Item>& items) const {
    std::string result = "(";
    for (const Item& item : items) {
      result += (*this)(item) + ',';
    }
    return result + ')';
  }
};

}  // namespace detail::inline SOLVEUR_BUILD

class Configuration {
 public:
  /// Throws KeywordError.
  template <detail::Deferred = void>
  explicit Configuration(std::string_view text = {});

  /// The value of METHODE; empty for the default solver.
  [[nodiscard]] std::string_view method() const {
    return std::visit([](const auto& method) { return method.name; }, method_);
  }

  /// Whether its solver can run on several ranks.
  [[nodiscard]] bool takes_ranks() const {
    return std::visit([]<detail::Method M>(const M& /*method*/) { return detail::RunsOnRanks<M>; },
                      method_);
  }

  /// The value of one of its settings. Throws InputError if the method has no such keyword.
  template <detail::Deferred D = void>
  [[nodiscard]] Setting::Value value(std::string_view keyword) const {
    for (Setting& setting : settings<D>()) {
      if (setting.name == keyword) {
        return std::move(setting.value);
      }
    }
    throw InputError(
        detail::text(keyword, " is not a keyword of ", detail::method_label(method())));
  }

  /// Every keyword that the method takes, except METHODE.
  template <detail::Deferred = void>
  [[nodiscard]] std::vector<Setting> settings() const;

  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  /// Parses back to the same settings.
  template <detail::Deferred = void>
  [[nodiscard]] std::string text() const {
    std::string result = "SOLVEUR=_F(\n";
    if (!method().empty()) {
      result += detail::text("    METHODE='", method(), "',\n");
    }
    for (const Setting& setting : settings()) {
      const bool insisted = std::ranges::count(insisted_, setting.name) > 0;
      result +=
          detail::text("    ", setting.name, '=', std::visit(detail::ValueText{}, setting.value),
                       ',', insisted ? detail::text("  ", detail::insisting_comment) : "", '\n');
    }
    return result + ")";
  }

 private:
  friend detail::ConfigurationAccess;

  detail::Methods::Any method_;
  std::vector<std::string> warnings_;
  std::vector<std::string> insisted_;  ///< the keywords that were given at their default
};

template <detail::Deferred>
Configuration::Configuration(std::string_view text) {
  detail::KeywordReader reader(text);
  detail::MethodName chosen;
  reader.read(chosen);
  detail::Methods::for_each([&](const auto& method) {
    if (method.name == chosen.methode) {
      method_ = method;
    }
  });
  std::visit([&](auto& method) { detail::read_method(method, reader); }, method_);
  if (const detail::Assignment* stray = reader.unread()) {
    detail::reject_unread(*stray, method(), reader);
  }
  const auto sort_out_defaults = [&](auto& part) {
    reader.forget_printed_defaults(part, insisted_);
  };
  std::visit([&](auto& method) { detail::for_each_part(method, sort_out_defaults); }, method_);
  warnings_ = reader.warnings();
}

template <detail::Deferred D>
std::vector<Setting> Configuration::settings() const {
  return std::visit([](const auto& method) { return detail::method_settings(method); },
                    static_cast<const detail::Dependent<detail::Methods::Any, D>&>(method_));
}

namespace detail::inline SOLVEUR_BUILD {

template <Deferred>
std::vector<std::string> nested_warnings(const std::string& keywords) {
  return keywords.empty() ? std::vector<std::string>() : Configuration(keywords).warnings();
}

}  // namespace detail::inline SOLVEUR_BUILD

SOLVEUR_PREBUILT_IF_ALIKE(template Configuration::Configuration(std::string_view));
SOLVEUR_PREBUILT_IF_ALIKE(template std::vector<Setting> Configuration::settings() const);

}  // namespace solveur
