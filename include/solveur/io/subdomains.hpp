// Reads a folder of subdomains: K0.mtx and map0.mtx, K1.mtx and map1.mtx, and so on.
#pragma once

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <limits>
#include <map>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include "solveur/core/distribution.hpp"
#include "solveur/io/read.hpp"
#include "solveur/ordering/detail/parts.hpp"
#include "solveur/storage/subdomains.hpp"

namespace solveur {
namespace detail::inline SOLVEUR_BUILD {

/// The files named STEM<number>.mtx or .mtx.gz, in any letter case, by their numbers.
inline std::map<Offset, std::filesystem::path> numbered_files(const std::filesystem::path& folder,
                                                              std::string_view stem) {
  std::map<Offset, std::filesystem::path> files;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    const std::string name = lower_case(entry.path().filename().string());
    const std::size_t dot = name.find('.');
    Offset number = 0;
    if (name.starts_with(stem) && dot != std::string::npos &&
        (name.substr(dot) == ".mtx" || name.substr(dot) == ".mtx.gz") &&
        parse(std::string_view(name).substr(stem.size(), dot - stem.size()), number) ==
            std::errc{} &&
        !files.emplace(number, entry.path()).second) {
      throw FileError(entry.path().string(), 0,
                      text("it has the same number as ", files[number].string(), "; remove one"));
    }
  }
  if (error) {
    throw FileError(folder.string(), 0, text("cannot be listed (", error.message(), ')'));
  }
  return files;
}

/// The matrix and the map of each subdomain.
inline auto subdomain_files(const std::filesystem::path& folder) {
  const auto matrices = numbered_files(folder, "k");
  const auto maps = numbered_files(folder, "map");
  std::vector<std::pair<std::filesystem::path, std::filesystem::path>> files;
  for (Offset s = 0; s == 0 || s < std::ssize(matrices) || s < std::ssize(maps); ++s) {
    if (!matrices.contains(s) || !maps.contains(s)) {
      throw FileError(folder.string(), 0,
                      text(matrices.contains(s) ? "map" : "K", s,
                           ".mtx is missing: a folder of subdomains holds K0.mtx, map0.mtx, "
                           "K1.mtx, map1.mtx and so on, with no gap"));
    }
    files.emplace_back(matrices.at(s), maps.at(s));
  }
  return files;
}

/// From 0.
inline std::vector<Index> read_map(const std::filesystem::path& path) {
  const Dense<double> table = read_dense(path);
  if (std::min(table.rows(), table.cols()) > 1) {
    throw FileError(path.string(), 0, text("a map is one column, and this has ", table.cols()));
  }
  std::vector<Index> map;
  for (Offset k = 0; k < table.size(); ++k) {
    const double number = table.data()[k];
    if (number != std::floor(number) || number < 1 || number >= std::numeric_limits<Index>::max()) {
      throw FileError(path.string(), 0,
                      text("entry ", k + 1, " is ", exact_text(number),
                           ", but a map holds the global numbers of unknowns, from 1"));
    }
    map.push_back(static_cast<Index>(number) - 1);
  }
  std::vector<Index> sorted = map;
  std::ranges::sort(sorted);
  if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end()) {
    throw FileError(path.string(), 0,
                    text("the map lists unknown ", *twice + 1, " (counting from 1) twice"));
  }
  return map;
}

}  // namespace detail::inline SOLVEUR_BUILD

/// Each map is a column of the global numbers, from 1, of the unknowns of its matrix. The global
/// matrix is the sum, and its size is the largest of those numbers. On several ranks it is
/// collective, and each reads only the files of its own share.
template <Scalar T = double>
Subdomains<T> read_subdomains(const std::filesystem::path& folder, const Ranks& ranks = {},
                              Index nb_sd_proc0 = 0) {
  using detail::text;
  std::vector<std::pair<std::filesystem::path, std::filesystem::path>> files;
  std::vector<std::vector<Index>> maps;
  Index n = 0;
  Offset listed = 0;
  ranks.guard([&] {
    const auto all = detail::subdomain_files(folder);
    const auto own = detail::own_subdomains(detail::count_of(all), ranks, nb_sd_proc0);
    files.assign(all.begin() + own.first, all.begin() + own.end);
    for (const auto& pair : files) {
      for (const Index unknown : maps.emplace_back(detail::read_map(pair.second))) {
        n = std::max(n, unknown + 1);
        ++listed;
      }
    }
  });
  n = static_cast<Index>(ranks.max(n));
  listed = static_cast<Offset>(ranks.sum(static_cast<double>(listed)));
  if (n > 2 * listed) {
    throw FileError(folder.string(), 0,
                    text("a map holds the number ", n, ", but together they list only ", listed,
                         " unknowns: number them from 1 with no gaps"));
  }
  Unknowns unknowns;
  if (ranks.are_several()) {
    n = unknowns.distribution.emplace(ranks, detail::renumber_together(maps)).size();
  }
  Subdomains<T> subdomains(n);
  ranks.together([&] {
    for (std::size_t s = 0; s < files.size(); ++s) {
      const Sparse<T> matrix = read_matrix<T>(files[s].first);
      detail::in_context(
          text(files[s].first.string(), " with ", files[s].second.filename().string()),
          [&] { subdomains.add(matrix, std::move(maps[s])); });
    }
  });
  return subdomains.with_unknowns(std::move(unknowns));
}

}  // namespace solveur
