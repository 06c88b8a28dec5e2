// The library without most of its compile time: its engines are built once, in this folder. GCC
// instantiates whatever is defined inside a class, so their entry points are defined outside it.
#pragma once

#include <complex>

#include "methods/direct.hpp"
#include "methods/external.hpp"
#include "solveur/solveur.hpp"

namespace solveur {

extern template class detail::IterativeSolver<double, DefaultSpace>;
extern template class detail::IncompleteEngine<double, DefaultSpace>;
extern template Configuration::Configuration(std::string_view);
extern template std::vector<Setting> Configuration::settings() const;
extern template AnySolver<double> make_solver(const Configuration&, const Ranks&);
extern template class detail::PathFollower<void>;
extern template class detail::ForceSeries<DefaultSpace>;
extern template ElasticBody::ElasticBody(Mesh, const BodySetup&);
extern template Elements<> ElasticBody::matrices_at(std::shared_ptr<const Vector<double>>) const;
extern template ElasticBody ElasticBody::share(const Ranks&, Index, Index) const;
extern template ElasticBody make_body(std::string_view);
extern template Model make_model(std::string_view);
extern template Mesh read_gmsh(const std::filesystem::path&);
extern template class detail::FetiMaster<double, DefaultSpace>;
extern template AnySolver<std::complex<double>> make_solver(const Configuration&, const Ranks&);

}  // namespace solveur
