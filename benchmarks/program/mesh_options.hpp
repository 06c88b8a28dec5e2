// Reads the options that give a mesh its materials, supports and loads.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "program/commands.hpp"
#include "solveur/solveur.hpp"

namespace solveur::program {

/// The pieces between separators, trimmed.
std::vector<std::string> split(std::string_view words, char separator);

/// From "x", "y" or "z", or Code_Aster's "DX" and so on, in any case.
std::optional<int> axis_named(std::string_view name);

/// Throws unless it is a finite number.
double number_in(const std::string& word);

ElasticBody body_of(Mesh mesh, const MeshOptions& options);

}  // namespace solveur::program
