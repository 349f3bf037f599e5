# Fair grading: split each grade into the student's aptitude and the course's easiness,
# by least absolute deviations.

set LETTERS;
param points {LETTERS};

set TAKEN dimen 2;
param letter {TAKEN} symbolic in LETTERS;
table grades IN "CSV" "grades.csv": TAKEN <- [student, course], letter ~ grade;

set STUDENTS = setof {(s, c) in TAKEN} s;
set COURSES = setof {(s, c) in TAKEN} c;
param grade {(s, c) in TAKEN} = points[letter[s, c]];

var aptitude {STUDENTS};
var easiness {COURSES};

minimize deviation: sum {(s, c) in TAKEN} abs(aptitude[s] + easiness[c] - grade[s, c]);
subject to centered: sum {c in COURSES} easiness[c] = 0;

solve;

printf "\n%-12s%9s%10s\n", "student", "average", "aptitude";
printf {s in STUDENTS} "%-12s%9.2f%10.2f\n",
    s, (sum {(s, c) in TAKEN} grade[s, c]) / card({(s, c) in TAKEN}), aptitude[s];

printf "\n%-12s%9s%10s\n", "course", "average", "easiness";
printf {c in COURSES} "%-12s%9.2f%10.2f\n",
    c, (sum {(s, c) in TAKEN} grade[s, c]) / card({(s, c) in TAKEN}), easiness[c];
