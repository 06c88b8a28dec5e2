// Many dense square matrices, each applied to its own stretch of one vector by a single kernel.
// They are cut into tiles, of which a symmetric matrix keeps half. A tile writes its products apart
// and a second kernel adds them, so no two threads write one value and runs repeat bit for bit.
#pragma once

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <cmath>
#include <vector>

#include "solveur/core/config.hpp"
#include "solveur/core/dense.hpp"
#include "solveur/kernels/detail/lanes.hpp"
#include "solveur/kernels/detail/vector_kernels.hpp"
#include "solveur/system/detail/array.hpp"
#include "solveur/system/loops.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

/// Where a matrix's rows and columns lie in the vector.
struct Stretch {
  Index first = 0;
  Index size = 0;
};

template <RealScalar T, ExecutionSpace Space>
class DenseBatch {
 public:
  static constexpr Index side = 32;
  using Lanes = LanesOf<T>;
  static constexpr Index packs = side / Lanes::count;  ///< in a column of a tile

  /// A run of `side` rows: the first of its partial products, and how many there are.
  struct Band {
    Offset first_partial;
    Index partials;
  };
  struct Tile {
    Index row_band;
    Index column_band;
    Offset direct;    ///< where A x goes among the partial products
    Offset mirrored;  ///< where A' x goes; negative for nowhere
  };

  // NOLINTBEGIN(modernize-avoid-c-arrays): std::array does not run on a device
  template <RealScalar Stored>
  struct MultiplyTile {
    View<Tile, Space> tiles;
    View<Stored, Space> values;
    View<T, Space> x;
    View<T, Space> partials;

    KOKKOS_FUNCTION void operator()(Index number) const {
      const Tile tile = tiles(number);
      const Stored* column = &values(Offset{number} * side * side);
      const auto* down = reinterpret_cast<const Lanes*>(&x(Offset{tile.row_band} * side));
      const T* across = &x(Offset{tile.column_band} * side);
      Lanes sums[packs] = {};
      for (Index j = 0; j < side; ++j, column += side) {
        Lanes mirror{};
        SOLVEUR_UNROLL
        for (Index i = 0; i < packs; ++i) {
          const Lanes a = Lanes::load(column + i * Lanes::count);
          sums[i].add(a, across[j]);
          mirror.add(a, down[i]);
        }
        if (tile.mirrored >= 0) {
          partials(tile.mirrored * side + j) = mirror.sum();
        }
      }
      for (Index i = 0; i < side; ++i) {
        partials(tile.direct * side + i) = sums[i / Lanes::count].at[i % Lanes::count];
      }
    }
  };

  struct AddPartials {
    View<Band, Space> bands;
    View<T, Space> partials;
    View<T, Space> y;

    KOKKOS_FUNCTION void operator()(Index number) const {
      const Band band = bands(number);
      const T* next = &partials(band.first_partial * side);
      T sums[side] = {};
      for (Index k = 0; k < band.partials; ++k, next += side) {
        for (Index i = 0; i < side; ++i) {
          sums[i] += next[i];
        }
      }
      for (Index i = 0; i < side; ++i) {
        y(Offset{number} * side + i) = sums[i];
      }
    }
  };
  // NOLINTEND(modernize-avoid-c-arrays)

  DenseBatch() = default;

  /// A matrix of size 0 takes no part. The values are not set. With `single` they are stored as
  /// floats, which halves what a product reads; it still computes in T.
  DenseBatch(std::vector<Stretch> stretches, bool symmetric, bool single = false)
      : stretches_(std::move(stretches)),
        symmetric_(symmetric),
        single_(single && !std::same_as<T, float>),
        units_(stretches_.size(), 1) {
    Buffer<Band> bands;
    Buffer<Tile> tiles;
    Offset partials = 0;
    for (const Stretch& stretch : stretches_) {
      const Index count = divide_up(stretch.size, side);
      const Index first = count_of(bands);
      first_bands_.push_back(first);
      first_tiles_.push_back(std::ssize(tiles));
      for (Index i = 0; i < count; ++i) {
        bands.push_back({partials + Offset{i} * count, count});
        for (Index j = 0; j < (symmetric ? i + 1 : count); ++j) {
          tiles.push_back({first + i, first + j, partials + Offset{i} * count + j,
                           symmetric && j < i ? partials + Offset{j} * count + i : -1});
        }
      }
      partials += Offset{count} * count;
    }
    const Offset entries = std::ssize(tiles) * side * side;
    values_ = Array<T, Space>("batch values", single_ ? 0 : entries);
    singles_ = Array<float, Space>("batch singles", single_ ? entries : 0);
    partials_ = Array<T, Space>("batch partials", partials * side);
    vector_ = Array<T, Space>("batch vector", std::ssize(bands) * side);
    bands_ = Array<Band, Space>("batch bands", std::move(bands));
    tiles_ = Array<Tile, Space>("batch tiles", std::move(tiles));
  }

  [[nodiscard]] Offset bytes() const {
    return values_.size() * Offset{sizeof(T)} + singles_.size() * Offset{sizeof(float)};
  }
  [[nodiscard]] bool is_single() const { return single_; }
  [[nodiscard]] bool holds(Index number) const {
    return number < count_of(stretches_) && stretches_[number].size > 0;
  }

  /// Safe from several threads for different matrices. Call `publish` after the last.
  void set(Index number, const Dense<T>& matrix) {
    if (single_) {
      const T largest = matrix.cwiseAbs().maxCoeff();
      units_[number] = std::isnormal(largest) ? std::ldexp(T{1}, std::ilogb(largest)) : 1;
      store(number, matrix, singles_.host());
    } else {
      store(number, matrix, values_.host());
    }
  }
  void publish() { single_ ? singles_.publish() : values_.publish(); }

  [[nodiscard]] T entry(Index number, Index i, Index j) const {
    const Offset at = symmetric_ && i < j ? place(number, j, i) : place(number, i, j);
    return single_ ? units_[number] * singles_.host()[at] : values_.host()[at];
  }

  [[nodiscard]] Dense<T> matrix(Index number) const {
    const Index size = stretches_[number].size;
    Dense<T> result(size, size);
    for (Index j = 0; j < size; ++j) {
      for (Index i = 0; i < size; ++i) {
        result(i, j) = entry(number, i, j);
      }
    }
    return result;
  }

  /// In place, on a host vector. What lies outside the stretches stays.
  void apply(T* x) {
    if (tiles_.size() == 0) {
      return;
    }
    for (Index k = 0; k < count_of(stretches_); ++k) {
      const auto [first, size] = stretches_[k];
      std::fill_n(std::copy_n(x + first, size, padded(k)), divide_up(size, side) * side - size,
                  T{});
    }
    vector_.publish();
    single_ ? multiply_tiles(singles_) : multiply_tiles(values_);
    parallel_for<Space>("sv::bands", static_cast<Index>(bands_.size()),
                        AddPartials{bands_.view(), partials_.view(), vector_.view()},
                        static_cast<double>(partials_.size()) / static_cast<double>(bands_.size()));
    vector_.fetch();
    for (Index k = 0; k < count_of(stretches_); ++k) {
      scale_into(stretches_[k].size, padded(k), units_[k], x + stretches_[k].first);
    }
  }

 private:
  template <RealScalar Stored>
  void store(Index number, const Dense<T>& matrix, Stored* values) const {
    const Index size = stretches_[number].size;
    const Index padded = divide_up(size, side) * side;
    const T factor = 1 / units_[number];
    for (Index j = 0; j < padded; ++j) {
      for (Index top = symmetric_ ? j / side * side : 0; top < padded; top += side) {
        Stored* column = values + place(number, top, j);
        const Index rows = j < size ? std::min(side, size - top) : 0;
        for (Index i = 0; i < side; ++i) {
          column[i] = i < rows ? static_cast<Stored>(factor * matrix(top + i, j)) : 0;
        }
      }
    }
  }

  template <RealScalar Stored>
  void multiply_tiles(const Array<Stored, Space>& values) {
    parallel_for<Space>(
        "sv::tiles", static_cast<Index>(tiles_.size()),
        MultiplyTile<Stored>{tiles_.view(), values.view(), vector_.view(), partials_.view()},
        side * side);
  }

  T* padded(Index number) { return vector_.host() + Offset{first_bands_[number]} * side; }

  [[nodiscard]] Offset place(Index number, Index i, Index j) const {
    const Offset band = i / side;
    const Offset before =
        symmetric_ ? band * (band + 1) / 2 : band * divide_up(stretches_[number].size, side);
    return ((first_tiles_[number] + before + j / side) * side + j % side) * side + i % side;
  }

  std::vector<Stretch> stretches_;
  bool symmetric_ = false;
  bool single_ = false;
  std::vector<T> units_;  ///< powers of two, which keep each matrix within the range of a float
  std::vector<Index> first_bands_;
  std::vector<Offset> first_tiles_;
  Array<Band, Space> bands_;
  Array<Tile, Space> tiles_;
  Array<T, Space> values_;
  Array<float, Space> singles_;
  Array<T, Space> partials_;
  Array<T, Space> vector_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
