// A subdomain's part of an interface preconditioner, behind virtual calls.
#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <string_view>

#include "solveur/core/detail/policy.hpp"
#include "solveur/substructure/substructure.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

template <class Worker, class T>
concept LocalStiffness = std::default_initializable<Worker> &&
                         requires(Worker worker, const Substructure<T>& part, Columns<T> x) {
                           worker.setup(part);
                           worker.apply(x);
                         };

template <RealScalar T>
class AnyLocalStiffness : public Erased {
 public:
  virtual void setup(const Substructure<T>& part) = 0;
  virtual void apply(Columns<T> x) = 0;
};

template <RealScalar T, LocalStiffness<T> Worker>
class HeldLocalStiffness final : public AnyLocalStiffness<T> {
 public:
  void setup(const Substructure<T>& part) override { worker_.setup(part); }
  void apply(Columns<T> x) override { worker_.apply(x); }

 private:
  Worker worker_{};
};

template <RealScalar T>
struct StiffnessPolicy {
  std::string_view name{};
  /// Then a dense matrix may stand in for it, and an interior can follow its interface.
  bool is_schur_complement = false;
  std::function<std::unique_ptr<AnyLocalStiffness<T>>()> make{};  ///< empty for none
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
