// A bar 100 mm long, as a line.
Point(1) = {0, 0, 0};
Point(2) = {100, 0, 0};
Line(1) = {1, 2};
Physical Curve("bar") = {1};
Physical Point("left") = {1};
Physical Point("right") = {2};
