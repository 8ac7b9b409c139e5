// A 60 x 40 mm circuit board with two copper planes of 35 µm, and a regulator on top. In millimetres.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 60, 40, 0.035};
Box(2) = {0, 0, 0.035, 60, 40, 1.5};
Box(3) = {0, 0, 1.535, 60, 40, 0.035};
Box(4) = {18, 15, 1.57, 10, 10, 2};
BooleanFragments{ Volume{1:4}; Delete; }{}
Mesh.CharacteristicLengthMax = 8;

Physical Volume("planes") = {1, 3};
Physical Volume("laminate") = {2};
Physical Volume("regulator") = {4};
