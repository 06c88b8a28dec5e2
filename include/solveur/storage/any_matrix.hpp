// A matrix in whichever form it was given: what FETI, BDDC and the type-erased solver take.
#pragma once

#include <concepts>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include "solveur/storage/elements.hpp"
#include "solveur/storage/sparse.hpp"
#include "solveur/storage/subdomains.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

/// Marks a sum of elements that is taken on trust.
struct KnownSum {};

}  // namespace detail::inline SOLVEUR_BUILD

/// Copies share one assembly, which is made when a solver first needs it.
template <Scalar T = double>
class AnyMatrix {
 public:
  using Scalar = T;

  AnyMatrix() : AnyMatrix(Sparse<T>()) {}

  template <MatrixSource Source>
    requires std::constructible_from<Sparse<T>, const Source&>
  explicit AnyMatrix(const Source& source) {
    if constexpr (std::same_as<Source, Elements<T>>) {
      forms_->elements = source;
    } else if constexpr (std::same_as<Source, Subdomains<T>>) {
      forms_->subdomains = source;
    } else {
      forms_->assembled = Sparse<T>(source);
    }
  }

  template <MatrixSource Summands>
  AnyMatrix(detail::KnownSum /*tag*/, const Summands& terms, const Sparse<T>& sum)
      : AnyMatrix(terms) {
    forms_->assembled = sum;
  }

  /// Null unless it was given in that form.
  [[nodiscard]] const Elements<T>* elements() const {
    return forms_->elements ? &*forms_->elements : nullptr;
  }
  [[nodiscard]] const Subdomains<T>* subdomains() const {
    return forms_->subdomains ? &*forms_->subdomains : nullptr;
  }
  [[nodiscard]] bool is_unassembled() const { return forms_->elements || forms_->subdomains; }

  [[nodiscard]] Index rows() const {
    return ask([](const auto& form) { return form.rows(); });
  }
  [[nodiscard]] Index cols() const {
    return ask([](const auto& form) { return form.cols(); });
  }

  [[nodiscard]] const Unknowns& unknowns() const {
    return *ask([](const auto& form) { return &form.unknowns(); });
  }

  [[nodiscard]] Sparse<T> assembled() const {
    const std::scoped_lock lock(forms_->mutex);
    if (!forms_->assembled) {
      forms_->assembled = ask([](const auto& form) { return Sparse<T>(form); });
    }
    return *forms_->assembled;
  }

 private:
  struct Forms {
    std::optional<Elements<T>> elements;
    std::optional<Subdomains<T>> subdomains;
    std::optional<Sparse<T>> assembled;
    std::mutex mutex;
  };

  template <std::invocable<Sparse<T>> Question>
  [[nodiscard]] auto ask(const Question& question) const {
    if (forms_->elements) {
      return question(*forms_->elements);
    }
    return forms_->subdomains ? question(*forms_->subdomains) : question(*forms_->assembled);
  }

  std::shared_ptr<Forms> forms_ = std::make_shared<Forms>();
};

}  // namespace solveur
