// The results of a suite as tables, which are printed as they are finished, or as one JSON object.
#pragma once

#include <string>

#include "bench/measure.hpp"
#include "bench/suite.hpp"

namespace solveur::bench {

class Tables {
 public:
  Tables(const Options& options, const std::string& preface);

  /// Each row is an object, whose keys are the columns.
  void add(const std::string& key, const std::string& title, const Json& rows);
  void finish() const;

 private:
  bool json_;
  Json all_;
};

}  // namespace solveur::bench
