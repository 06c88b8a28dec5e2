// A strip of two unit squares as Gmsh saves it. Its surface is in two groups, one with no name.
#pragma once

namespace solveur::testing {

inline constexpr const char* strip_in_format_2 = R"($MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
3
1 1 "fixed end"
1 2 "tip"
2 3 "strip"
$EndPhysicalNames
$Nodes
6
10 0 0 0
20 1 0 0
30 2 0 0
40 0 1 0
50 1 1 0
60 2 1 0
$EndNodes
$Elements
6
1 1 2 1 1 10 40
2 1 2 2 2 30 60
3 3 2 3 1 10 20 50 40
4 3 2 7 1 10 20 50 40
5 3 2 3 1 20 30 60 50
6 3 2 7 1 20 30 60 50
$EndElements
)";

inline constexpr const char* strip_in_format_4 = R"($MeshFormat
4.1 0 8
$EndMeshFormat
$PhysicalNames
3
1 1 "fixed end"
1 2 "tip"
2 3 "strip"
$EndPhysicalNames
$Entities
0 2 1 0
1 0 0 0 0 1 0 1 1 0
2 2 0 0 2 1 0 1 2 0
1 0 0 0 2 1 0 2 3 7 2 1 -2
$EndEntities
$Nodes
2 6 10 60
1 1 1 2
10
40
0 0 0 0
0 1 0 1
2 1 0 4
20
30
50
60
1 0 0
2 0 0
1 1 0
2 1 0
$EndNodes
$Elements
3 4 1 4
1 1 1 1
1 10 40
1 2 1 1
2 30 60
2 1 3 2
3 10 20 50 40
4 20 30 60 50
$EndElements
)";

}  // namespace solveur::testing
