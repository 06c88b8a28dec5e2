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

#include "solveur/io/read.hpp"
#include "solveur/storage/subdomains.hpp"

namespace solveur {
namespace detail {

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

/// From 0.
template <Deferred = void>
std::vector<Index> read_map(const std::filesystem::path& path) {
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
  return map;
}

}  // namespace detail

/// Each map is a column of the global numbers, from 1, of the unknowns of its matrix. The global
/// matrix is the sum, and its size is the largest of those numbers.
template <Scalar T = double>
Subdomains<T> read_subdomains(const std::filesystem::path& folder) {
  using detail::text;
  const auto matrices = detail::numbered_files(folder, "k");
  const auto map_files = detail::numbered_files(folder, "map");
  std::vector<std::vector<Index>> maps;
  Index n = 0;
  Offset listed = 0;
  for (Offset s = 0; s == 0 || s < std::ssize(matrices) || s < std::ssize(map_files); ++s) {
    if (!matrices.contains(s) || !map_files.contains(s)) {
      throw FileError(folder.string(), 0,
                      text(matrices.contains(s) ? "map" : "K", s,
                           ".mtx is missing: a folder of subdomains holds K0.mtx, map0.mtx, "
                           "K1.mtx, map1.mtx and so on, with no gap"));
    }
    for (const Index unknown : maps.emplace_back(detail::read_map(map_files.at(s)))) {
      n = std::max(n, unknown + 1);
      ++listed;
    }
  }
  if (n > 2 * listed) {
    throw FileError(folder.string(), 0,
                    text("a map holds the number ", n, ", but together they list only ", listed,
                         " unknowns: number them from 1 with no gaps"));
  }
  Subdomains<T> subdomains(n);
  for (const auto& [s, path] : matrices) {
    const Sparse<T> matrix = read_matrix<T>(path);
    detail::in_context(text(path.string(), " with ", map_files.at(s).filename().string()),
                       [&, number = s] { subdomains.add(matrix, std::move(maps[number])); });
  }
  return subdomains;
}

}  // namespace solveur
