// A shallow arch of span 200, rise 10 and depth 2, with a point at its crown.
Point(1) = {-100, 0, 0};
Point(2) = {0, 10, 0};
Point(3) = {100, 0, 0};
Point(4) = {100, 2, 0};
Point(5) = {0, 12, 0};
Point(6) = {-100, 2, 0};
Point(7) = {0, -495, 0};
Point(8) = {0, -493, 0};
Circle(1) = {1, 7, 2};
Circle(2) = {2, 7, 3};
Line(3) = {3, 4};
Circle(4) = {4, 8, 5};
Circle(5) = {5, 8, 6};
Line(6) = {6, 1};
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};
Mesh.MeshSizeMax = 1;

Physical Surface("arch") = {1};
Physical Curve("ends") = {3, 6};
Physical Point("crown") = {5};
