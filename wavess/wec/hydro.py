"""The frequency-domain coefficients of a device, in one convention whatever their source."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import frozen, number, positive, real_array, shown, warn
from wavess._types import Array, ComplexArray
from wavess.waves.dispersion import GRAVITY
from wavess.wec.bodies import Body, check_bodies
from wavess.wec.dofs import find_dofs
from wavess.wec.forces.headings import apart, listed
from wavess.wec.forces.placing import gather_forces
from wavess.wec.forces.symmetry import Completion, complete
from wavess.wec.forces.table import WaveForces
from wavess.wec.joints import Hinge, congruent, joint_matrix, joint_names
from wavess.wec.tables import (
    complete_rows,
    dof_names,
    frequency_table,
    if_known,
    shaped,
    solved_waves,
)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Hydro:
    """Linear hydrodynamic coefficients of n degrees of freedom at w frequencies.

    Everything is in SI units and exp(+i omega t). Entry ``[i, j]`` of a matrix is the force on
    ``i`` from the motion of ``j``. Each argument becomes a read-only attribute; ``print`` shows
    a summary with the `notes`.

    Parameters
    ----------
    omega : array_like, shape (w,)
        Frequencies in rad/s, in any order. A row at infinity becomes `added_mass_inf`. A row at
        zero is left out, and so, with a warning, is one that holds NaN.
    added_mass, damping : array_like, shape (w, n, n)
        In kg and N s/m, or their like for rotations. Shape (w,) will do for n = 1.
    excitation : array_like, shape (w, n), or None
        Complex force per metre of the progressive wave's elevation at x = 0, in N/m. With
        `headings`, the force of each of those waves, shape (w, h, n).
    regressive_excitation : array_like, shape (w, n), optional
        The same for the wave that travels towards -x. If one of the two is None, each body
        is taken to look the same from both sides.
    headings : array_like, shape (h,), optional
        Where the solved waves travel to, in degrees anticlockwise from the solver's +x. Others
        are interpolated, or follow from a symmetry that the coefficients bear out.
    heading : float, optional
        The progressive wave's heading, 0 by default. The site's +x points that way.
    axisymmetric : bool, optional
        Whether the device is a body of revolution. By default Haskind's relation decides.
    bodies : sequence of Body
        What is stated of each body. One that states no place is located by its phases.
    forces : WaveForces, optional
        The attribute of that name, as `with_` hands it on: every heading and held motion.
    dofs : sequence of str, optional
        Names, such as ``"heave"`` or ``"float__heave"``.
    centres : array_like, shape (n,), optional
        The x at which the body of each degree of freedom stands, in m. By default that of
        `bodies`, or zero.
    mass, stiffness, added_mass_inf : array_like, shape (n, n), optional
        The body's inertia, the hydrostatic stiffness and the added mass at infinite frequency.
        A number or a vector gives the diagonal; NaN marks an entry that is not known.
    depth, rho : float, optional
        Water depth in m (may be ``inf``) and density in kg/m^3, where known.
    gravity : float
        In m/s^2.
    notes : sequence of str
        What was assumed or left out on the way here.

    Examples
    --------
    >>> hydro = Hydro([0.5, 1.0], [2.1e5, 1.5e5], [2.7e4, 8.8e4], [6.4e5, 4.0e5 + 9.2e4j])
    >>> hydro.damping.shape, hydro.excitation.shape
    ((2, 1, 1), (2, 1))
    """

    omega: Array
    added_mass: Array
    damping: Array
    excitation: ComplexArray
    regressive_excitation: ComplexArray
    dofs: tuple[str, ...]
    centres: Array
    mass: Array | None
    stiffness: Array | None
    added_mass_inf: Array | None
    depth: float | None
    rho: float | None
    gravity: float
    notes: tuple[str, ...]
    axisymmetric: bool | None
    bodies: tuple[Body, ...]
    forces: WaveForces
    completion: Completion = field(init=False)

    def __init__(
        self,
        omega: ArrayLike,
        added_mass: ArrayLike,
        damping: ArrayLike,
        excitation: ArrayLike | None,
        *,
        regressive_excitation: ArrayLike | None = None,
        headings: ArrayLike | None = None,
        heading: float | None = None,
        axisymmetric: bool | None = None,
        bodies: Sequence[Body] = (),
        forces: WaveForces | None = None,
        dofs: Sequence[str] | None = None,
        centres: ArrayLike | None = None,
        mass: ArrayLike | None = None,
        stiffness: ArrayLike | None = None,
        added_mass_inf: ArrayLike | None = None,
        depth: float | None = None,
        rho: float | None = None,
        gravity: float = GRAVITY,
        notes: Sequence[str] = (),
    ) -> None:
        omega = frequency_table(omega)
        added_mass = real_array("added_mass", added_mass, finite=False)
        w, n = omega.size, added_mass.shape[-1] if added_mass.ndim == 3 else 1
        added_mass = shaped("added_mass", added_mass, (w, n, n))
        damping = shaped("damping", real_array("damping", damping, finite=False), (w, n, n))
        if added_mass_inf is None and np.isinf(omega).any():
            added_mass_inf = added_mass[np.argmax(omega)]
        if centres is not None:
            centres = shaped("centres", np.atleast_1d(real_array("centres", centres)), (n,))
        if axisymmetric not in (None, True, False):
            raise ValueError(
                f"axisymmetric must be True, False or None, not {shown(axisymmetric)}."
            )
        self._set(
            dofs=dof_names(dofs, n),
            mass=if_known("mass", mass, n),
            stiffness=if_known("stiffness", stiffness, n),
            added_mass_inf=if_known("added_mass_inf", added_mass_inf, n),
            depth=None if depth is None else positive("depth", depth, infinite=True),
            rho=None if rho is None else positive("rho", rho),
            gravity=positive("gravity", gravity),
            notes=tuple(notes),
            axisymmetric=axisymmetric,
            bodies=check_bodies(bodies),
        )
        turn = None if heading is None else number("heading", heading)
        line = forces.heading if forces else turn or 0.0
        solved, values = solved_waves(excitation, regressive_excitation, headings, line, (w, n))

        # A hole at another heading costs that heading, not a frequency of them all.
        off_line = np.minimum(apart(solved, line), apart(solved, line + 180))
        nearest = off_line <= off_line.min() + 0.01
        rows, missing = complete_rows(omega, [added_mass, damping, values[:, nearest]])
        self._note(missing, warns=True)
        self._set(omega=omega[rows], added_mass=added_mass[rows], damping=damping[rows])
        values = values[rows]
        if not (whole := np.isfinite(values).all(axis=(0, 2))).all():
            self._note(f"The waves at {listed(solved[~whole])} hold NaN and are left out.", True)
        waves = solved[whole], values[:, whole]

        if forces is None or not self._inherits(forces, *waves, centres):
            gathered, found = gather_forces(self, *waves, centres, line)
            self._adopt(gathered)
            for note in found:
                self._note(note)
        if turn is not None and turn != self.heading:
            self._adopt(replace(self.forces, heading=turn))
        for note in self.completion.notes:
            self._note(note, warns=note == self.completion.warning)

    @property
    def heading(self) -> float:
        """The direction of the site's +x in the solver's axes, in degrees."""
        return self.forces.heading

    @property
    def headings(self) -> Array:
        """The headings that were solved, in the solver's axes, rising from 0 degrees."""
        return self.forces.headings

    @property
    def places(self) -> Array:
        """The (x, y) of each degree of freedom's body in the site's axes, shape (n, 2), in m."""
        return self.forces.on_site(self.forces.free_places)

    @property
    def is_axisymmetric(self) -> bool:
        """Whether the device is a body of revolution, as stated or as its coefficients show."""
        return self.completion.revolution

    @property
    def has_all_headings(self) -> bool:
        """Whether the free motions' forces are known from every side."""
        moved = self.forces.basis.any(axis=1)
        return all(each.complete for each in np.array(self.completion.patterns)[moved])

    def with_(self, **changes: Any) -> Hydro:
        """Return a copy with some arguments changed, such as ``axisymmetric=True``.

        Parameters
        ----------
        changes
            Arguments of `Hydro`. A new force replaces those of all other headings.
        """
        if "headings" in changes:
            changes = {"regressive_excitation": None} | changes
        return replace(self, **changes)

    def select(self, *dofs: str | int | Sequence[str | int]) -> Hydro:
        """Return the coefficients of some degrees of freedom, the others being held still.

        Parameters
        ----------
        *dofs : str or int
            Names in any letter case, or 0-based indices, singly or in a list. ``"heave"``
            selects the heave of every body.
        """
        keys = [key for item in dofs for key in np.ravel(np.array(item, dtype=object))]
        return self.constrain(np.eye(len(self.dofs))[:, find_dofs(self.dofs, keys)])

    def constrain(self, T: ArrayLike, *, dofs: Sequence[str] | None = None) -> Hydro:
        """Return the coefficients of the motions that a linear joint leaves free.

        With ``motions = T @ new motions``, each matrix M becomes ``T' M T`` and each force
        ``T' X``. That misses the stiffness of a steady load on a lever, which `hinge` adds.

        Parameters
        ----------
        T : array_like, shape (n, m) or (n,)
            Each column is one new motion, in terms of the old.
        dofs : sequence of str, optional
            Their names. By default a motion that is only kept has its own, one that turns a body
            by one radian is ``"hinge"``, and the others are ``"mode0"`` and so on.
        """
        T = joint_matrix(T, self.dofs)
        return self.with_(
            added_mass=T.T @ self.added_mass @ T,
            damping=T.T @ self.damping @ T,
            excitation=self.excitation @ T,
            regressive_excitation=self.regressive_excitation @ T,
            forces=replace(self.forces, basis=self.forces.basis @ T),
            dofs=joint_names(T, self.dofs) if dofs is None else dofs,
            centres=None,
            mass=congruent(self.mass, T),
            stiffness=congruent(self.stiffness, T),
            added_mass_inf=congruent(self.added_mass_inf, T),
        )

    def hinge(
        self,
        at: ArrayLike,
        *,
        axis: ArrayLike = (0, 1, 0),
        body: str | None = None,
        mass: ArrayLike | None = None,
        inertia: ArrayLike | None = None,
        centre_of_mass: ArrayLike | None = None,
        rotation_centre: ArrayLike | None = None,
        volume: float | None = None,
        hold_others: bool = True,
    ) -> Hydro:
        """Return the coefficients of a body that turns about a fixed hinge: a flap, or an arm.

        With the centre of mass a distance d from the axis and a height z above it::

            inertia about the hinge = inertia + mass d^2
            stiffness = T' K T + (rho volume - mass) g z

        for a level axis and rotations about that centre. The motion is ``"hinge"``, in rad.

        Parameters
        ----------
        at : (x, y, z)
            A point on the hinge's axis, in the solver's axes, in m.
        axis : (x, y, z)
            Its direction. The default turns the body as pitch does.
        body : str, optional
            Which body, if there are several.
        mass, inertia : float or list, optional
            The body's own, in kg, and in kg m^2 about its centre of mass (a 3 x 3 tensor or its
            diagonal will do). By default the file's, which are often the displaced water's.
            Lists give several masses that turn together, such as a float and its arm: one mass,
            inertia and `centre_of_mass` for each, the hull first. The notes state the centres.
        centre_of_mass : (x, y, z), optional
            By default as stated, or else the rotation centre.
        rotation_centre : (x, y, z), optional
            What the file's rotations turn about. By default as stated, or else the centre of mass.
        volume : float, optional
            The water displaced, in m^3. By default as stated, or else from the file's mass.
        hold_others : bool
            Whether the other bodies are held still. Leave them free to hinge each in turn.
        """
        joint = Hinge(self, at, axis, body, centre_of_mass, rotation_centre)
        T, own = joint.matrix(hold_others)
        turned = self.constrain(T, dofs=joint.names(T, own))
        masses, springs = joint.statics(T, own, mass, inertia, volume)
        return turned.with_(mass=masses, stiffness=springs, notes=[*turned.notes, *joint.notes])

    def __repr__(self) -> str:
        depth = "not stated" if self.depth is None else f"{self.depth:g} m"
        summary = (
            f"Hydro: {', '.join(self.dofs)}; {self.omega.size} frequencies from "
            f"{self.omega[0]:.4g} to {self.omega[-1]:.4g} rad/s; depth {depth}; "
            f"waves at {listed(self.headings)}"
        )
        return "\n  ".join([summary, *self.notes])

    def _set(self, **fields: object) -> None:
        for name, value in fields.items():
            object.__setattr__(
                self, name, frozen(value) if isinstance(value, np.ndarray) else value
            )

    def _note(self, note: str | None, warns: bool = False) -> None:
        if note and note not in self.notes:
            self._set(notes=(*self.notes, note))
            if warns:
                warn(note)

    def _adopt(self, forces: WaveForces) -> None:
        completion = complete(forces, self.axisymmetric)
        ahead, back = completion.force(forces, forces.line).swapaxes(0, 1)
        self._set(forces=forces, completion=completion)
        self._set(excitation=ahead, regressive_excitation=back, centres=self.places[:, 0])

    def _inherits(
        self, forces: WaveForces, headings: Array, values: ComplexArray, centres: Array | None
    ) -> bool:
        """Adopt another's `forces`, and return whether they still say what the arguments do."""
        kept = forces.rows(self.omega)
        if kept is None or kept.basis.shape[1] != len(self.dofs) or headings.size != 2:
            return False
        self._adopt(replace(kept, depth=self.depth, rho=self.rho, gravity=self.gravity))
        own = np.stack([self.excitation, self.regressive_excitation], axis=1)
        rounding = 1e-9 * np.abs(kept.values).max() * np.abs(kept.basis).max()
        same_place = centres is None or np.allclose(centres, self.centres)
        return bool(same_place and np.abs(own - values).max() <= rounding)
