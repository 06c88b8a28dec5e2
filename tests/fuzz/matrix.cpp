// Matrix files of every format, through the sparse and the dense reader.
#include <algorithm>
#include <string>
#include <string_view>
#include <variant>

#include "solveur/io/read.hpp"
#include "target.hpp"

namespace solveur::fuzz {
namespace {

template <Scalar T>
void compare(const Sparse<T>& sparse, const Dense<T>& dense) {
  require(sparse.rows() == dense.rows() && sparse.cols() == dense.cols(), "the sizes agree");
  sparse.for_each_entry([&](Index row, Index column, T value) {
    require(detail::is_finite(value) && value == dense(row, column), "the values agree");
  });
}

const Target matrices([](std::string_view bytes) {
  const std::string path = file_of(bytes);
  try {
    static_cast<void>(detail::read_listing(path, {.dense = true, .takes_loads = true}));
  } catch (const FileError& error) {
    require_readable(error.what(), path);
  }
  try {
    // A few bytes can rightly describe an empty matrix that takes gigabytes.
    const detail::Listing listing = detail::read_listing(path, {});
    // With no header, the dense reader takes the same lines for a table.
    if (!listing.has_header || std::max(listing.header().rows, listing.header().cols) > 500) {
      return;
    }
    const auto dense = read_any_dense(path);
    std::visit([&]<Scalar T>(const Sparse<T>& read) { compare(read, std::get<Dense<T>>(dense)); },
               read_any_matrix(path));
  } catch (const FileError& error) {
    require_readable(error.what(), path);
  }
});

}  // namespace
}  // namespace solveur::fuzz
