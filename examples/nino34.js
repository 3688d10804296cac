// From monthly sea temperatures to the Niño 3.4 index, and to mean anomaly maps for each phase.
//
//   node examples/nino34.js ostia_monthly.nc nino34.nc
//
// ostia_monthly.nc (Met Office) is in https://github.com/SciTools/iris-sample-data.
import * as xb from 'xbatch';

const [input, output] = process.argv.slice(2);
if (!output) {
  console.error('Usage: node examples/nino34.js ostia_monthly.nc nino34.nc');
  process.exit(2);
}

const sst = (await xb.loadDataset(input))
  .get('surface_temperature')
  .resetCoords(undefined, { drop: true });
const climatology = sst.groupby('time.month').mean();
const anomaly = sst.groupby('time.month').sub(climatology).dropVars('month');

const box = anomaly.sel({ latitude: xb.between(-5, 5), longitude: xb.between(190, 240) });
const area = box.coords.latitude.deg2rad().cos();
const monthly = box.weighted(area).mean(['latitude', 'longitude']);
const index = monthly.rolling({ time: 3 }, { center: true }).mean();

const phases = {
  'La Niña': index.le(-0.5),
  neutral: index.abs().lt(0.5),
  'El Niño': index.ge(0.5),
};
const maps = Object.values(phases).map((months) => anomaly.where(months).mean('time'));
const composite = xb.concat(maps, 'phase').assignCoords({ phase: Object.keys(phases) });

const describe = (array, long_name) => array.assignAttrs({ long_name, units: 'K' });
const result = new xb.Dataset({
  climatology: describe(climatology, 'monthly mean sea surface temperature'),
  anomaly: describe(anomaly, 'departure from the monthly mean'),
  nino34: describe(index, 'three-month running Niño 3.4 index'),
  composite: describe(composite, 'mean anomaly in each phase'),
});
await xb.toNetcdf(result, output, { encoding: { anomaly: { zlib: true } } });

console.log(`Niño 3.4 from ${index.min().item().toFixed(2)} to ${index.max().item().toFixed(2)} K`);
for (const [phase, months] of Object.entries(phases))
  console.log(`${phase}: ${months.sum().item()} months`);
console.log(`Wrote ${output}`);
