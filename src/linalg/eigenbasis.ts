import { EigenvalueDecomposition } from 'ml-matrix';
import { fromRows, toRows, type Matrix } from './matrix.js';

/** Real columns in which a finite matrix is block-diagonal. They are dependent, or nearly, if it is defective. */
export const realEigenbasis = (a: Matrix): Matrix =>
  fromRows(new EigenvalueDecomposition(toRows(a)).eigenvectorMatrix.to2DArray());
