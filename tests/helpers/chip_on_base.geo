SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 20, 10, 2};
Box(2) = {0, 0, 2, 20, 10, 1};
Coherence;
Physical Volume("base") = {1};
Physical Volume("chip") = {2};
Physical Surface("cooled") = Surface In BoundingBox{-1, -1, -0.1, 21, 11, 0.1};
