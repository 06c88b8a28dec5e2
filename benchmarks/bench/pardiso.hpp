// MKL's PARDISO as a contender. It is loaded at run time, so that its BLAS does not replace that
// of the others.
#pragma once

#include <dlfcn.h>

#include <array>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <vector>

#include "bench/entrants.hpp"

namespace solveur::bench {

class Pardiso final : public Contender {
  using Call = void(void*, const int*, const int*, const int*, const int*, const int*,
                    const double*, const int*, const int*, int*, const int*, int*, const int*,
                    double*, double*, int*);

 public:
  /// Under MKLROOT, or on the loader's path; null if there is none.
  static Call* library() {
    static Call* const call = [] {
      setenv("MKL_THREADING_LAYER", "GNU", 0);
      const char* root = std::getenv("MKLROOT");
      for (const char* name : {"libmkl_rt.so", "libmkl_rt.so.3", "libmkl_rt.so.2"}) {
        const std::string path = (root != nullptr ? root + std::string("/lib/") : "") + name;
        if (void* handle = dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL)) {
          return reinterpret_cast<Call*>(dlsym(handle, "pardiso"));
        }
      }
      return static_cast<Call*>(nullptr);
    }();
    return call;
  }

  /// `ordering` is its iparm(2).
  Pardiso(const Sparse<double>& matrix, Kind kind, int ordering) : n_(matrix.rows()) {
    const int symmetric = kind == Kind::definite ? 2 : -2;
    type_ = kind == Kind::unsymmetric ? 11 : symmetric;
    Triplets<double> entries(n_, n_);  // the upper triangle, with every diagonal entry
    matrix.for_each_entry([&](Index i, Index j, double value) {
      type_ == 11 ? entries.add(i, j, value) : entries.add(j, i, value);
    });
    for (Index i = 0; i < n_; ++i) {
      entries.add(i, i, 0);
    }
    matrix_ = Sparse<double>(entries);
    starts_.assign(matrix_.starts().begin(), matrix_.starts().end());
    iparm(1) = 1;
    iparm(2) = ordering;
    iparm(10) = type_ == 11 ? 13 : 8;            // its usual perturbation of small pivots
    iparm(11) = iparm(13) = type_ == 2 ? 0 : 1;  // scaling and matching
    iparm(21) = 1;
    iparm(35) = 1;  // indices from 0
  }
  ~Pardiso() override { call(-1, nullptr, nullptr); }

  void analyze() override { run(11); }
  void factorize() override { run(22); }

  Vector<double> solve(const Vector<double>& load) override {
    Vector<double> b = load;
    Vector<double> x(n_);
    run(33, b.data(), x.data());
    return x;
  }

 private:
  int& iparm(int number) { return settings_.at(number - 1); }

  int call(int phase, double* b, double* x) {
    const int one = 1;
    const int quiet = 0;
    int error = 0;
    library()(static_cast<void*>(handle_.data()), &one, &one, &type_, &phase, &n_,
              matrix_.values().data(), starts_.data(), matrix_.columns().data(), nullptr, &one,
              settings_.data(), &quiet, b, x, &error);
    return error;
  }

  void run(int phase, double* b = nullptr, double* x = nullptr) {
    if (const int error = call(phase, b, x); error != 0) {
      throw std::runtime_error(detail::text("PARDISO error ", error));
    }
  }

  int n_;
  int type_;
  Sparse<double> matrix_;
  std::vector<int> starts_;
  std::array<void*, 64> handle_{};
  std::array<int, 64> settings_{};
};

}  // namespace solveur::bench
