import type { Matrix } from '../linalg/matrix.js';
import { emptyScope, Field } from '../params/field.js';
import { readLinear } from './linear.js';
import type { Model } from './model.js';

/**
 * The model x+ = A x + B u, without uncertainty or delays, such as one fitted to data. Its other matrices, its names and its
 * operating point are those of the model that it is `like`, if one is given. `label` names it in messages.
 */
export function certainModel(A: Matrix, B: Matrix, label: string, like?: Model): Model {
  const model = readLinear(new Field({ ...like?.nominal, A, B }, [], emptyScope()), label, new Set());
  return like ? { ...model, names: like.names, operatingPoint: like.operatingPoint } : model;
}
