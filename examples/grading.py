"""Fair grading: split each grade into the student's aptitude and the course's easiness.

The fit is by least absolute deviations, so one odd grade does not move the rest.
Usage: python grading.py [GRADES.csv], where the file has the columns student, course and grade.
"""

import sys
from pathlib import Path

from modeling import Model, SetOf, Sum, indices, read_table

GRADES = Path(__file__).with_name("grades.csv")
POINTS = {"A+": 4.0, "A": 4.0, "A-": 3.7, "B+": 3.3, "B": 3.0, "B-": 2.7, "C+": 2.3, "C": 2.0, "C-": 1.7}
POINTS |= {"D+": 1.3, "D": 1.0, "D-": 0.7, "F": 0.0}

s, c = indices("s c")


def read_grades(path=GRADES):
    return read_table(path, columns=["student", "course", "grade"])


def grading(grades):
    m = Model("grading")
    LETTERS = m.set("LETTERS", POINTS)
    points = m.param("points", LETTERS, values=POINTS)
    TAKEN = m.set("TAKEN", grades[["student", "course"]])
    letter = m.param("letter", TAKEN, values=grades, symbolic=True, within=LETTERS)
    STUDENTS = m.set("STUDENTS", SetOf({(s, c): TAKEN}, s))
    COURSES = m.set("COURSES", SetOf({(s, c): TAKEN}, c))
    grade = m.param("grade", {(s, c): TAKEN}, values=points[letter[s, c]])

    aptitude = m.var("aptitude", STUDENTS)
    easiness = m.var("easiness", COURSES)
    m.minimize("deviation", Sum({(s, c): TAKEN}, abs(aptitude[s] + easiness[c] - grade[s, c])))
    m.constraint("centered", Sum(easiness) == 0)
    return m


def report(heading, average, fitted):
    print(f"\n{heading[0]:12}{'average':>9}{heading[1]:>10}")
    for name in sorted(fitted, key=fitted.get, reverse=True):
        print(f"{name:12}{average[name]:9.2f}{fitted[name]:10.2f}")


def main(*path):
    m = grading(read_grades(*path))
    solution = m.solve()
    print(f"total deviation: {solution.objective:.6g}")
    TAKEN, grade = m["TAKEN"], m["grade"]
    by_student = solution.value(Sum({c: TAKEN[s, :]}, grade[s, c]) / TAKEN[s, :].size(), {s: m["STUDENTS"]})
    by_course = solution.value(Sum({s: TAKEN[:, c]}, grade[s, c]) / TAKEN[:, c].size(), {c: m["COURSES"]})
    report(("student", "aptitude"), by_student, solution.value("aptitude"))
    report(("course", "easiness"), by_course, solution.value("easiness"))


if __name__ == "__main__":
    main(*sys.argv[1:])
