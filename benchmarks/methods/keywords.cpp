#include "methods/methods.hpp"

namespace solveur {

template Configuration::Configuration(std::string_view);
template std::vector<Setting> Configuration::settings() const;

}  // namespace solveur
