// A strip of wall: 0.2 m of brick, then 0.1 m of wool.
h = 0.04;
Point(1) = {0, 0, 0, h};     Point(2) = {0.2, 0, 0, h / 2};   Point(3) = {0.3, 0, 0, h / 2};
Point(4) = {0.3, 0.1, 0, h / 2}; Point(5) = {0.2, 0.1, 0, h / 2}; Point(6) = {0, 0.1, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6};  Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Physical Surface("brick") = {1};
Physical Surface("wool") = {2};
Physical Curve("inside") = {6};
Physical Curve("outside") = {3};
