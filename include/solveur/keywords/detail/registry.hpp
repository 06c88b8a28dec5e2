// Our Krylov methods and preconditioners by their keywords. A line in one of the two lists at the
// end gives a policy its value of ALGORITHME or PRE_COND, a keyword for each parameter, its table
// in the reference, and its tests.
#pragma once

#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "solveur/core/detail/policy.hpp"
#include "solveur/external/petsc_parameters.hpp"
#include "solveur/krylov/cg.hpp"
#include "solveur/krylov/cr.hpp"
#include "solveur/krylov/gcr.hpp"
#include "solveur/krylov/gmres.hpp"
#include "solveur/krylov/gmres_lmp.hpp"
#include "solveur/multigrid/multigrid.hpp"
#include "solveur/precond/jacobi.hpp"
#include "solveur/precond/pre_cond.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// A policy that Code_Aster does not have.
template <class P>
struct Added {
  using Policy = P;
  static constexpr bool is_added = true;
  PolicyParameters<P> parameters{};

  static constexpr std::string_view word() {
    if constexpr (requires { P::keyword; }) {
      return P::keyword;
    } else {
      return P::traits.name;
    }
  }
};

/// One that it has. Its keywords are Code_Aster's, and not its own parameters.
template <class P, auto own_code>
struct Inherited : Added<P> {
  static constexpr bool is_added = false;
  static constexpr auto code = own_code;
};

/// Added policies take the codes after `last`, which ends the public enumeration.
template <auto last, class... Entries>
class Registry {
 public:
  using Code = decltype(last);
  using Words = std::vector<std::pair<std::string_view, Code>>;

  /// Calls visit(entry, its code) for each.
  template <class Self, class Visit>
  static void for_each(Self& self, const Visit& visit) {
    int next = static_cast<int>(last);
    const auto visit_one = [&]<class Entry>(Entry& entry) {
      if constexpr (Entry::is_added) {
        visit(entry, static_cast<Code>(++next));
      } else {
        visit(entry, Entry::code);
      }
    };
    std::apply([&](auto&... entries) { (visit_one(entries), ...); }, self.entries_);
  }

  static constexpr bool is_added(Code code) { return code > last; }

  static Words with_added(Words words) {
    const Registry all;
    for_each(all, [&](const auto& entry, Code code) {
      if (is_added(code)) {
        words.emplace_back(entry.word(), code);
      }
    });
    return words;
  }

  /// Calls visit(parameters) if that code is of an added policy.
  template <class Self, class Visit>
  static void visit_keywords(Self& self, Code chosen, const Visit& visit) {
    for_each(self, [&]<class Entry>(Entry& entry, Code code) {
      if constexpr (Entry::is_added) {
        if (code == chosen) {
          visit(entry.parameters);
        }
      }
    });
  }

  /// Calls visit(policy, its parameters) for that code.
  template <class Visit>
  void visit(Code chosen, const Visit& visit) const {
    for_each(*this, [&]<class Entry>(const Entry& entry, Code code) {
      if (code == chosen) {
        visit(typename Entry::Policy{}, entry.parameters);
      }
    });
  }

 private:
  std::tuple<Entries...> entries_{};
};

/// Of METHODE='KRYLOV'.
using MethodRegistry = Registry<Algorithm::tfqmr,                           //
                                Inherited<Fgmres, Algorithm::fgmres>,       //
                                Inherited<Gmres, Algorithm::gmres>,         //
                                Inherited<GmresLmp, Algorithm::gmres_lmp>,  //
                                Inherited<Cg, Algorithm::cg>,               //
                                Inherited<Cr, Algorithm::cr>,               //
                                Inherited<Gcr, Algorithm::gcr>>;

/// Of GCPC and KRYLOV. Code_Aster's own share their keywords, and are in pre_cond.hpp.
using PreconditionerRegistry = Registry<PreCond::user, Added<BlockJacobi>, Added<Multigrid<>>>;

}  // namespace solveur::detail::inline SOLVEUR_BUILD
